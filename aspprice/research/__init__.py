"""Experiments, training, baselines and random instances."""
