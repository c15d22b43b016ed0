"""Primal heuristics, which find whole solutions for any master."""
