"""Measurements of accuracy, speed and endurance. Run each with `python -m benchmarks.NAME`."""
