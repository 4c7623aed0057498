"""From what users have (paths, bytes, objects) to arrays of notes."""
