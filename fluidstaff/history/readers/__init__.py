"""The built-in history readers, one for each file format."""
