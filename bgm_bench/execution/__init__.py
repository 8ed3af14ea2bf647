"""Runs work side by side, on this machine or on Dask.

A study's long *jobs* go through `schedule.py` to worker processes. A linkage's short *tasks* go through
`executor.py` to threads.
"""
