"""From a user's cells to values that can be compared, without losing what tells two of them apart.

Deciding and applying are separate. `cells.sample_of` draws a column's sample, `settling.settle` turns both
tables' samples into a `Reading` for each column, and `Reading.apply` turns any slice of it into a `Column`.
A reading has `Notation`s, each of which parses one way of writing numbers, dates, times, places or codes.

The rule: two values have the same key only if they differ in nothing but spelling.
"""
