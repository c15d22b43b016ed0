"""The jitted searches. They know nothing of masters or of SCIP's tree."""
