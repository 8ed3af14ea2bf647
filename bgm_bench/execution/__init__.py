"""Runs independent jobs: worker processes, core pinning, a memory budget, Dask."""
