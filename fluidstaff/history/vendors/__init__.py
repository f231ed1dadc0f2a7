"""Readers for what is special in one phone system's exports."""
