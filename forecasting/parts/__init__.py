"""What models are made of: scales, the gap rule, mean and variance equations, error shapes."""
