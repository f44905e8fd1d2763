"""Schemes that pick or weight rows."""
