"""The formats of geographic information systems, whose rows have a geometry."""
