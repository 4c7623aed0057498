"""The plots and the report. They only read results."""
