"""The methods that the paper compares ASP with."""
