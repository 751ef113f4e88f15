"""Distributions become decisions and words. No I/O."""
