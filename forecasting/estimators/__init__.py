"""Estimators on plain arrays. They know nothing of series, dates or options."""
