"""Replicates that are kept, with their failures and warnings."""
