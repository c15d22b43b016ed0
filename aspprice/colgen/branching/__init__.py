"""Branching rules, a file for each, and strong branching, which chooses among their candidates."""
