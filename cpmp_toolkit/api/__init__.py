"""The public verbs, one file for each, and the steps that they share."""
