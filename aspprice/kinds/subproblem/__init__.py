"""Columns that are the solutions of a small SCIP model of the user's."""
