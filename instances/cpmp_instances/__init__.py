"""The problem: instances, distances, readers, the generator and the solution check."""
