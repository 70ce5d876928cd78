"""What the cells of a table mean: columns, ids, numbers and coordinates."""
