"""The pricer as SCIP plugins, with a file for each role."""
