"""Measures of how well a model predicts, and of how far samples differ."""
