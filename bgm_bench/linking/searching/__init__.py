"""Finds each record's nearest few through inverted indexes, and never scores all pairs."""
