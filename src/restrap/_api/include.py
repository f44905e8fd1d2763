"""`rs.get_include`."""

import os


def get_include() -> str:
    """The folder that holds `restrap.h`, for the include path of a C or Cython extension."""
    return os.path.join(os.path.dirname(os.path.dirname(os.path.abspath(__file__))), "include")
