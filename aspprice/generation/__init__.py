"""The loop of column generation, its settings, its sources of duals and its rounds. There is no SCIP here."""
