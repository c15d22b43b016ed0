"""Files of mixed-integer models, of their blocks, and of their solutions."""
