"""The mixed-integer model, in PuLP: a method of `solve`, and a model to extend or export with `build`."""

from changeover.models.milp.extension import Model, build
from changeover.models.milp.method import improve as improve

__all__ = ["Model", "build"]
