"""The figures that papers on music generation print. docs/metrics.md defines them."""
