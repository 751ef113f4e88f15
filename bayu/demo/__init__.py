"""The offline demo: its home, its data and its days."""
