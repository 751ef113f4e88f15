"""Files on their way into the store, and corrections to what was stored."""
