"""The stages of a study: what each has to do, and its jobs."""
