"""The coefficients of a regression, under new rows or new errors."""
