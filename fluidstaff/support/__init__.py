"""Helpers that know nothing of call centres: errors, units, options and progress."""
