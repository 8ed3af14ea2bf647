"""Cuts texts into weighted grams, and compares those."""
