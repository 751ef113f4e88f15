"""Pages, feeds, exports and notifications."""
