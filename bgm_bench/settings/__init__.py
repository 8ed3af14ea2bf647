"""The study file, and where a study keeps its files."""
