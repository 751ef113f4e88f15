"""`bayu.toml`: one section a file, joined in `root`."""
