"""Web sources: one HTTP layer, and one file for each source, with fetching apart from parsing."""
