"""Alerts as files: CAP 1.2 messages, Atom indexes and JSON."""
