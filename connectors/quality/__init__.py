"""Which readings are suspect. Pure functions, and causal: later data adds verdicts and never changes one."""
