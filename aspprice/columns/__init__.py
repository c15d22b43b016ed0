"""What a column is: its feasibility, cost, completion, exact pricing and safe bound."""
