from ._types import Floats, Ints, Key
from .formulas import Kind

class Recipe:
    def __init__(
        self, kind: Kind, keep_zero: bool, width: int, factors: Ints, wanted: Ints, pairs: Ints
    ) -> None: ...

class OnePass:
    regular: bool
    def __init__(
        self,
        recipe: Recipe,
        option: float,
        columns: Floats,
        key: Key,
        values: Floats,
        errors: Floats,
    ) -> None: ...
    def draw(self, start: int, stop: int) -> None: ...
    def summary(self) -> tuple[float, float, float, float, float, float, bool, float | None]: ...
