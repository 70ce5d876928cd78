"""What matplotlib draws: the map as a picture, and the report as a PDF."""
