"""What only a user can know: noticing where it matters, asking for it, and using the answers."""
