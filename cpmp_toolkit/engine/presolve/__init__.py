"""Puts the instance in the form that the search works on."""
