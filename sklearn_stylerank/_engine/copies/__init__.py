"""Finds the same music in two pieces."""
