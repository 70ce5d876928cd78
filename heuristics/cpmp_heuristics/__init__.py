"""Jitted search: the paper's heuristics and the Lagrangian tools."""
