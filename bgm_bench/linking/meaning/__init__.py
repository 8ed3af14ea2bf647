"""`--meaning`: a language model's vectors, for the records that spelling leaves in doubt."""
