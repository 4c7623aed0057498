"""Defaults that the command line's help states, kept where it need not import the engine."""

DUPLICATE_THRESHOLD = 0.25
