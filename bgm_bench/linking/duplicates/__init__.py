"""Finds and weighs the pairs of a table that may hold an entity many times, and so gives no decoys."""
