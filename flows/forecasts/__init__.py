"""The steps that issue forecasts and verify them."""
