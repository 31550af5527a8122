"""Comparisons, dominance, generators, studies and batches."""
