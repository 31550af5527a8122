"""How often, and by how much, each rule's best list misses the optimum on random instances."""

from changeover.experiments.study.sweep import CellSummary, StudyResult, StudyRow, study

__all__ = ["CellSummary", "StudyResult", "StudyRow", "study"]
