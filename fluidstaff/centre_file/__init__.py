"""Reading a centre file into a Centre."""
