"""What entry points return, and how it is read off replicates."""
