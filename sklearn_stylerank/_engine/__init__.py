"""From sources to fitted forests, on numpy and the compiled core alone."""
