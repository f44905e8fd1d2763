"""Checked input, and the contracts through which schemes and statistics meet."""
