"""Scores and times algorithms over thresholds, and stores the results."""
