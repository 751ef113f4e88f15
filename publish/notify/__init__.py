"""Alerts as notifications: apprise and a signed webhook."""
