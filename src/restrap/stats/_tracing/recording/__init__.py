"""Calling a function on stand-ins for its data, which record what is done to them."""
