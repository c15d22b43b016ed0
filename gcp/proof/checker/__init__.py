"""Checks a proof of a lower bound on the chromatic number. It uses nothing of the solver's, and only integers.

docs/proofs.md has the format, and the argument for each rule. Start reading at `rules.py`.
"""
