"""From notes to distributions."""
