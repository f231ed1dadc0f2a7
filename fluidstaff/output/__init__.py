"""Results as terminal text, files, charts and HTML."""
