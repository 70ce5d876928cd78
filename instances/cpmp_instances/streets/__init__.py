"""Distances and routes along streets, between places that have only coordinates."""
