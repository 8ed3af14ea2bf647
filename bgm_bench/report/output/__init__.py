"""Turns the report's content into files."""
