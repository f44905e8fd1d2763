"""Optional packages."""

import importlib
from typing import Any


def require(module: str, extra: str | None, purpose: str) -> Any:
    package = module.partition(".")[0]
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] != package:
            raise
        also = f" (it is restrap's '{extra}' extra)" if extra else ""
        raise ImportError(f"{purpose} needs {package}: pip install {package}{also}") from None
