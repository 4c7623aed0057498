"""Results as plain data, and the measures that they hold."""
