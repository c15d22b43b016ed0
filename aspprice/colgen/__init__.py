"""The loop of column generation. It sees costs and a sparse matrix: there are no bitsets here, and there is no SCIP."""
