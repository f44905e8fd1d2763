"""Schemes that make new values from a model."""
