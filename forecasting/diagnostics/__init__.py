"""Statistical tests and descriptions of a series. Each takes an array in which a gap is NaN."""
