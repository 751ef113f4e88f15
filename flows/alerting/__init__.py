"""Deciding alerts, muting them, and how every site stands."""
