"""Judges pairs by a truth, and finds the best threshold."""
