"""What everything else stands on: arrays, bitsets, graphs, kernels, clocks, threads, errors and results."""
