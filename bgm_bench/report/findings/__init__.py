"""The paper's findings on time, as tests that any set of run-times can pass or fail."""
