"""Many small convex problems with only bounds on their variables, solved in step."""
