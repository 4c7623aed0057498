"""Defaults that the command line's help states, kept where it need not import the engine."""

DUPLICATE_THRESHOLD = 0.25
# The most candidates that the preset fits on, and that `check` matches encodings by.
SAMPLE_SIZE = 1000
