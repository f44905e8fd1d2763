"""All that a stream has taken in. It is replaced whole, so a failed call changes nothing."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ..._base.data.sample import Reading
from ..._base.formats.conversion import Names
from ..._base.seeds import Purpose, child_key
from ..._engine.pieces.layouts import check_same_layout
from ..._schemes.rows.chunk_weights import stable_id
from .buffer import Buffer, Setting


@dataclass(frozen=True)
class Seen:
    setting: Setting | None = None
    # By label, with None for a stream that has none; and then by sample.
    groups: Mapping[Any, tuple[Buffer, ...]] = field(default_factory=dict)
    readings: Mapping[Any, tuple[Reading, ...]] = field(default_factory=dict)
    layouts: tuple[Any, ...] = ()  # of each sample's featured rows
    weighted: bool = False
    labelled: bool = False
    seeds: frozenset[int] = frozenset()  # of the streams whose rows are here
    marks: frozenset[bytes] = frozenset()  # one for each of those streams
    columns: tuple[Names, ...] = ()  # of the first chunk's data frames, whose order all follow
    checked: bool = False  # whether a chunk was long enough to try a user's function on

    @property
    def buffers(self) -> list[Buffer]:
        return [buffer for own in self.groups.values() for buffer in own]

    def buffers_of(self, label: Any) -> tuple[Buffer, ...]:
        """Empty ones, for a label that is new."""
        if label in self.groups:
            return self.groups[label]
        assert self.setting is not None
        key = self.setting.key
        if label is not None:
            key = child_key(child_key(key, Purpose.NESTED), stable_id(label) % 2**64)
        return tuple(Buffer(self.setting, i, child_key(key, i)) for i in range(len(self.layouts)))

    def having_read(self, readings: Mapping[Any, Sequence[Reading]]) -> "Seen":
        found = dict(self.readings)
        for label, own in readings.items():
            pairs = itertools.zip_longest(found.get(label, ()), own, fillvalue=Reading())
            found[label] = tuple(old.plus(new) for old, new in pairs)
        return replace(self, readings=found)

    def ready_for(self, other: "Seen", who: str) -> "Seen":
        """For more rows of the other's kind."""
        ours, theirs = self.setting, other.setting
        assert theirs is not None
        if ours is None:
            kind = {name: getattr(other, name) for name in ("layouts", "weighted", "labelled")}
            return replace(self, setting=theirs, columns=other.columns, **kind)
        for what, has, had in (
            ("keys", theirs.keyed, ours.keyed),
            ("weights", other.weighted, self.weighted),
            ("labels", other.labelled, self.labelled),
        ):
            if has != had:
                raise ValueError(f"{who} has {'' if has else 'no '}{what}, unlike what came before")
        if len(other.layouts) != len(self.layouts):
            check_same_layout(other.layouts, self.layouts, who)
        if not ours.plan.has_classes_of(theirs.plan):
            raise ValueError(f"{who} has other classes; let each first chunk hold every class")
        if not ours.plan.is_like(theirs.plan):
            raise ValueError(
                f"on {who} the function takes other steps than before. Keep the function, the "
                "columns, their types and the outside values that it uses the same"
            )
        known = tuple(old or new for old, new in zip(self.layouts, other.layouts, strict=True))
        given = [new or old for old, new in zip(known, other.layouts, strict=True)]
        check_same_layout(given, known, who)
        return replace(self, layouts=known)
