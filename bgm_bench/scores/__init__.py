"""One-to-one matching of a user's own scored pairs."""
