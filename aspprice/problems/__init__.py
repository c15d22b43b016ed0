"""The problems that have a command of their own, each with its solver, result, check and plot."""
