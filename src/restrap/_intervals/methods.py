"""The methods that users can name, and what each needs of a scheme."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from .._base.contracts import Design, Need
from .limits import Formula

Constant = Literal["standard_error", "acceleration"]


class Method(NamedTuple):
    formula: Formula
    needs: tuple[Need, ...]
    takes: Constant | None  # what the user may give in place of ours


METHODS: dict[str, Method] = {}


def method(*needs: Need, takes: Constant | None = None) -> Callable[[Formula], Formula]:
    """Offers a formula under its function's name, wherever a scheme lacks none of `needs`."""

    def register(formula: Formula) -> Formula:
        METHODS[formula.__name__] = Method(formula, needs, takes)
        return formula

    return register


def is_valid(name: str, design: Design) -> bool:
    return design.allows(*METHODS[name].needs)
