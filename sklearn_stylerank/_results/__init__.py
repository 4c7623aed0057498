"""The results that users get, the measures that they hold, and their text and tables."""
