"""Reduced-cost fixing, and branch and bound inside the Lagrangian relaxation."""
