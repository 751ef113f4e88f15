"""What each study did by hand, for one series, with a reading of every result."""
