"""Measures *coherence*: how far a piece builds on its own material.

docs/method.md describes the method. The constants were chosen with benchmarks/coherence.py and
benchmarks/listeners.py.
"""
