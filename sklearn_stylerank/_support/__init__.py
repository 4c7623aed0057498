"""What every stage may use: errors, checks, files, threads and safe text."""
