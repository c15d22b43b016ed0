"""Branching rules, a file for each. A rule gives the decisions of two children, or none if it does not apply."""
