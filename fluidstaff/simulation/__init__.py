"""The call-by-call simulator and its statistics."""
