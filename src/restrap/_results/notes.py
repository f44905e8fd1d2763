"""Notes on the components or groups of a result, each said once."""

from collections.abc import Iterable, Sequence
from typing import Any

from .._base.warnings import RestrapWarning, warn


class Notes:
    def __init__(self, standing: Sequence[str], names: Sequence[Any], noun: str) -> None:
        """`standing` notes were warned of already."""
        self.standing, self.names, self.noun = standing, names, noun
        self.places: dict[tuple[str, type[RestrapWarning] | None], dict[Any, None]] = {}

    def add(
        self, place: int | None, texts: Iterable[str], category: type[RestrapWarning] | None
    ) -> None:
        """With no place, they are for all."""
        for text in texts:
            self.places.setdefault((text, category), {})[place] = None

    def deliver(self) -> tuple[str, ...]:
        """Warns of those that call for it, and returns all."""
        notes = list(self.standing)
        for (text, category), places in self.places.items():
            if len(places) < len(self.names) and None not in places:
                names = [str(self.names[place]) for place in list(places)[:5]]
                more = f" and {len(places) - 5} more" if len(places) > 5 else ""
                text = f"{self.noun} {', '.join(names)}{more}: {text}"
            notes.append(text)
            if category is not None:
                warn(text, category)
        return tuple(notes)
