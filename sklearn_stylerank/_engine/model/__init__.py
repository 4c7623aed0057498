"""The one fitted model: how it is fitted, and how pieces go through it."""
