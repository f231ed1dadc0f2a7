"""Blocks whose decisions overlap or share limits, such as shifts, solved with OR-Tools."""
