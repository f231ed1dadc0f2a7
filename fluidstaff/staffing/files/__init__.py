"""A staffing as users give one: a saved plan, a schedule file or a table."""
