"""The first step: finding a table's header, its layout and the role of each column."""
