"""Ways to redraw data, one to a file."""
