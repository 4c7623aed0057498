"""The scikit-learn estimators.

Pickles name the modules `vectorizer`, `stylerank`, `classifier` and `detector`, so those must stay.
"""
