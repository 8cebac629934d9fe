"""Downloads. Nothing else in gridgen fetches files."""
