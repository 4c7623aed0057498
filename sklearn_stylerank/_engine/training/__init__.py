"""Reads the pieces that a model is fitted on, matched in encoding and in length."""
