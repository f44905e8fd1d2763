"""Where `restrap_import()` in restrap.h finds the table of C functions."""

from ._embed.table import capsule

_table = capsule()
