"""Runs a range of replicates: on threads or an executor, with progress."""
