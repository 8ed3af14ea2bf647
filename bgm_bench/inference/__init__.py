"""From the features of candidate pairs to the probability that each is a match, without labels."""
