"""Bitsets, kernels, clocks, threads and errors."""
