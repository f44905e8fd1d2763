"""Leaving rows out, and derivatives by their weights."""
