"""Deferred work in the search for targets. The backlog stays outside it, as work to be done."""
