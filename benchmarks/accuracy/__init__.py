"""Bayu beside statsforecast's AutoARIMA and AutoETS on a panel of real series. See docs/accuracy.md."""
