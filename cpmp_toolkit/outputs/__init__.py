"""Results for people: the summary, tables, GIS layers, pictures and the page."""
