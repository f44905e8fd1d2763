"""A way to compute any range of replicates."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

T = TypeVar("T")
U = TypeVar("U")


@dataclass(slots=True)
class Route(Generic[T]):
    """Makes something of each replicate in a range, whatever the range and thread."""

    draw: Callable[[int, int], T]
    cost: float  # rough nanoseconds a replicate, to size chunks and decide on threads
    footprint: int  # numbers held for each replicate of a batch
    step: int = 1  # batches are cheapest in multiples of this
    cost_is_guess: bool = False  # if so, chunks are sized by the clock
    overhead: float = 2.3e5  # rough nanoseconds of Python for each batch

    def then(self, finish: Callable[[T], U]) -> "Route[U]":
        costs = self.cost, self.footprint, self.step, self.cost_is_guess
        return Route(lambda start, stop: finish(self.draw(start, stop)), *costs)

    @staticmethod
    def combine(
        routes: "Sequence[Route[T] | None]", join: Callable[[list[T]], U]
    ) -> "Route[U] | None":
        """`join` of what the routes make for the same replicates, unless one is missing."""
        found = [route for route in routes if route is not None]
        if len(found) < len(routes):
            return None
        if len(found) == 1:
            return found[0].then(lambda made: join([made]))
        return Route(
            lambda start, stop: join([route.draw(start, stop) for route in found]),
            sum(route.cost for route in found),
            sum(route.footprint for route in found),
            max(route.step for route in found),
            any(route.cost_is_guess for route in found),
        )
