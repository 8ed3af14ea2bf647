"""From the user's two tables to their distinct rows, kept in parts that tasks can work on."""
