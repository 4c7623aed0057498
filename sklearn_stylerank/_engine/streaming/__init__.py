"""Any number of pieces through a fitted model, keeping only their names and scores."""
