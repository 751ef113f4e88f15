"""Prefect: its server, and the flows and tasks around the plain steps."""
