"""A report as a web page, or as its top in a notebook."""
