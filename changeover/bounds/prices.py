"""The former address of `lagrangian`."""

from changeover.bounds.lagrangian import LagrangianBounds as Pricing
from changeover.bounds.lagrangian import named_bounds, prepare

__all__ = ["Pricing", "named_bounds", "prepare"]
