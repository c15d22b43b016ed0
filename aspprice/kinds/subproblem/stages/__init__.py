"""The stages that price a general block before SCIP does."""
