"""From distributions to a matrix."""
