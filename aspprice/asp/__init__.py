"""Adaptive Solution Prediction, for any problem with binary variables."""
