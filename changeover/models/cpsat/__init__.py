"""The CP-SAT model: a method of `solve`, and a model to extend with `build`."""

from changeover.models.cpsat.method import arc_count as arc_count
from changeover.models.cpsat.method import attack as attack
from changeover.models.cpsat.method import break_ties as break_ties
from changeover.models.cpsat.method import improve as improve
