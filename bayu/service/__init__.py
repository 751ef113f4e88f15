"""`bayu serve`: the scheduler and the HTTP server."""
