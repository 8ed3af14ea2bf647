"""What the report says: a module for each group of questions."""
