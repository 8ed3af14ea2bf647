"""Learns from likely matches how the two tables write the same thing, and rewrites one of them to suit."""
