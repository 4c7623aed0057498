"""Measures *flow*: whether a piece's events follow each other as the corpus's do.

docs/method.md describes the method. The constants were chosen with benchmarks/listeners.py.
"""
