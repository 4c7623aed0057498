"""From notes to the notes that are judged."""
