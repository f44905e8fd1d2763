"""`functools.cached_property`, less the lock that Python 3.11 shares among all instances."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

T = TypeVar("T")

if TYPE_CHECKING:

    def lazy(compute: Callable[[Any], T]) -> T:
        """To a type checker it is an attribute, so it can stand for a contract's."""

else:

    class lazy:
        """Two threads may both compute the value, but both get the one that was stored first."""

        def __init__(self, compute: Callable[[Any], Any]) -> None:
            self.compute, self.name, self.__doc__ = compute, compute.__name__, compute.__doc__

        def __get__(self, instance: Any, owner: Any = None) -> Any:
            if instance is None:
                return self
            return instance.__dict__.setdefault(self.name, self.compute(instance))


__all__ = ["lazy"]
