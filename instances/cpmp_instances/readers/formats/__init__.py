"""From bytes to a Table, with one module for each file format."""
