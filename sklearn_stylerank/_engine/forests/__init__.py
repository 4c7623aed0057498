"""From a matrix to forests and similarities."""
