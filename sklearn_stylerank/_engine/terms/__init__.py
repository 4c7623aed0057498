"""The terms that the preset adds up to a score. `term.py` says what a term must do."""
