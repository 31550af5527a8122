"""Whether a list rule can reach the optimum: its best schedule over all lists, against the proved one."""

from changeover.experiments.dominance.counterexamples import counterexample
from changeover.experiments.dominance.decision import dominance
from changeover.experiments.dominance.report import DominanceReport, RuleReport
from changeover.experiments.dominance.shrinking import Counterexample, shrink

__all__ = ["Counterexample", "DominanceReport", "RuleReport", "counterexample", "dominance", "shrink"]
