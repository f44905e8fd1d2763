"""Smooth functions of means."""
