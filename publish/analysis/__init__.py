"""The page that `bayu analyze` writes."""
