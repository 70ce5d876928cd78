"""The report as one HTML file, with the scripts that it holds."""
