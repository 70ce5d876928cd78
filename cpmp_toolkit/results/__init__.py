"""What a solve gives: the Result, its file, its figures, and the reading of a stored solution."""
