"""From candidates to their odds: in full for a sample, and by a cascade for the rest."""
