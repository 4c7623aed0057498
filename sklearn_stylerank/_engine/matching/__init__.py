"""Brings sets of pieces to one footing, in their encodings and in their lengths."""
