"""The scikit-learn estimators.

Pickles name the modules `vectorizer`, `stylerank` and `classifier`, so those must stay importable.
"""
