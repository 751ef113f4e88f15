"""A file or a reply becomes readings."""
