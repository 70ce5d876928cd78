"""The Lagrangian relaxation of equation (2), and the search that is built on it."""
