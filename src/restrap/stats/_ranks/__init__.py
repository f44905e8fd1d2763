"""Statistics of order and rank."""
