"""Writes a table of results in the format that its file's name asks for."""
