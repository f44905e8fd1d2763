"""Bootstraps of a regression."""
