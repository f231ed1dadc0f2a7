"""Reading call history, as phone systems and spreadsheets save it, into one tidy table."""
