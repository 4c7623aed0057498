"""Files that hold many pieces: zip and tar archives, and parquet tables."""
