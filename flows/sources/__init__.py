"""The parts of fetching: what to ask for, asking, and judging the answers."""
