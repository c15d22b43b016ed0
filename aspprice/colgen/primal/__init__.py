"""Primal heuristics, which find integer solutions for any master."""
