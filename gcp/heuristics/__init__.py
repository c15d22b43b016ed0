"""Methods that find colorings."""
