"""Text, plots and the report. They only read results."""
