"""Simulated annealing over people's tours and other decisions, under a model of service."""
