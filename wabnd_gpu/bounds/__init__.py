"""Lower bounds on the cost, and the integer programme."""
