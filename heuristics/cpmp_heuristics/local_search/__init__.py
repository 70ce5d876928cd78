"""Primal heuristics: choosing p sites, and local search on the assignment and the medians."""
