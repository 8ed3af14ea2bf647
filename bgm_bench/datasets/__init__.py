"""Datasets: fetched, read, generated and stored."""
