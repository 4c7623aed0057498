"""The door for one call: `rank`, `compare`, and the results as users get them."""
