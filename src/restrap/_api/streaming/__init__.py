"""Streams, and their checkpoints."""
