"""Outputs that place a plan on a map: pictures and GIS layers."""
