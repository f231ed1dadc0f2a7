"""What each built-in result says: one module a kind, each returning a `Report`."""
