"""The default forecast: the models that have earned it on a series, weighted and calibrated."""
