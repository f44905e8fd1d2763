"""Which is better: of variants in an experiment, of forecasts, or of fitted models."""
