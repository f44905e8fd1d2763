"""Series rebuilt from a fitted linear model and new shocks."""
