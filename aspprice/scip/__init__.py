"""The SCIP plugins: the pricer, its master, and branching."""
