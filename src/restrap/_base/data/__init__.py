"""The user's data, checked and held as samples."""
