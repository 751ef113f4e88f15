"""The outbox: operators' alerts and the administrator's problems."""
