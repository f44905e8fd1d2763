"""Designs of surveys, and of experiments with several levels or factors."""
