"""The top-level functions, and the work of each command."""
