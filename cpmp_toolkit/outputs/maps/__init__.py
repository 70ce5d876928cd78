"""Places a plan on a map: the scene that the pictures and the page draw, and the GIS layers."""
