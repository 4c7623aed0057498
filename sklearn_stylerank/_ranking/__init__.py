"""`rank` and `compare`, and the results that they return."""
