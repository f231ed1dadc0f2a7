"""The HTML report: what each page says, and the templates that lay it out."""
