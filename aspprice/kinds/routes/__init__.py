"""Routes: columns that leave a depot, visit customers in some order, and return."""
