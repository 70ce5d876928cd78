"""The formats of the literature, whose columns have no names."""
