"""Readers of cities and of deliveries."""
