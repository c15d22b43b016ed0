"""Studies over many instances, methods and seeds: specs, a resumable runner, and reports."""
