"""Front doors: the command line, the scheduler and the HTTP server."""
