"""Frozen data that describes a centre, its staffing problem and the results."""
