"""Schemes for time series."""
