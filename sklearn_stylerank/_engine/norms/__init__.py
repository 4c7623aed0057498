"""What is usual in a corpus, learned from the corpus alone, and how far a piece departs."""
