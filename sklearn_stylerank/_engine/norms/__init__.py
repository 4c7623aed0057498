"""Learns what is usual in a corpus, its *norms*, and measures how far a piece departs from them.

docs/method.md describes the method. The constants were chosen with benchmarks/junk.py, and the
tests state the method again with each of them written out.
"""
