"""The second wing: matches a user's own data, from scored pairs or from two tables."""
