"""The Table that every file format is read into, and the options for reading one file."""
