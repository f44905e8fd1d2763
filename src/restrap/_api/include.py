"""`rs.get_include`."""

import os


def get_include() -> str:
    """Return the folder that holds `restrap.h`, the header of the C API.

    Returns
    -------
    str
        A path to add to the include directories of a C or Cython extension.

    Examples
    --------
    >>> import restrap as rs
    >>> from pathlib import Path
    >>> Path(rs.get_include(), "restrap.h").is_file()
    True
    """
    return os.path.join(os.path.dirname(os.path.dirname(os.path.abspath(__file__))), "include")
