"""The engine of `auto` and `exact`: relaxation, windows, tree search and the MIP, working together."""
