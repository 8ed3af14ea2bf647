"""File formats and data frames. Each becomes a `Table`, of which the package above makes sense."""
