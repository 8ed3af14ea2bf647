"""The first wing: plans a study, does what is missing, and stores it."""
