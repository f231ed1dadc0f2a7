"""Frozen data that describes a centre and its staffing problem."""
