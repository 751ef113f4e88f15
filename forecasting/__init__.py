"""Arrays become predictive distributions. No I/O."""
