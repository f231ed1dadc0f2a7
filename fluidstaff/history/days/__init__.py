"""The last step: from tidy rows to recorded days, opening hours and estimates."""
