"""Workbooks: a module for each kind of file, and what their sheets have in common."""
