"""Keeps the way that a file was made, and its length, out of its score.

A piece's *encoding* is how its file was made: by a notation program, a sequencer, a tokenizer or a
player. Its *profile* holds the figures that show this, and a *trait* is one habit of encoding.

The thresholds were set with benchmarks/encodings.py. Each has a test with a case on either side.
"""
