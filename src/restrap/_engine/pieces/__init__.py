"""What is kept of data that come in pieces, and how it merges."""
