"""Draws the figures. Knows nothing of where their numbers come from."""
