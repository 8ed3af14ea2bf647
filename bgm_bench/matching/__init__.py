"""One-to-one matching: a graph and a threshold in, pairs out."""
