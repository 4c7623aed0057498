"""One fit on candidates and corpus together."""
