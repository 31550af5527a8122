"""The default method."""

from changeover.models.precedence_tree import improve, prepare

__all__ = ["improve", "prepare"]
