"""A run from start to end: what is owed, its steps in order, and their limits."""
