"""The default interval. `rules` chooses among the other files' methods and the named ones."""
