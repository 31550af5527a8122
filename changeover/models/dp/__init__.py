"""Hurink and Knust's dynamic program for a given start order."""

from changeover.runtime.declaration import Method

__all__: list[str] = []

METHOD = Method("dp", f"{__name__}.method", options=frozenset({"order", "initial", "memory_limit", "alone"}))
