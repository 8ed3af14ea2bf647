"""Links two tables of records without labels: columns, candidates, evidence, a scorer, probabilities."""
