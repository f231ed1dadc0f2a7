"""Steady-state queues: the Erlang formulas, and the costs that they give a staffing."""
