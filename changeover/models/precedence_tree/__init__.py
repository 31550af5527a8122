"""Branch and bound over start orders and assignments."""

from changeover.runtime.declaration import Method

__all__: list[str] = []

METHOD = Method(
    "precedence-tree", f"{__name__}.method", options=frozenset({"order", "initial", "memory_limit", "alone"})
)
