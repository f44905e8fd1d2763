"""What is public is promised. To add to the promise: python tests/project/test_public_api.py"""

import inspect
from pathlib import Path

import restrap as rs

SNAPSHOT = Path(__file__).parents[1] / "data/public_api.txt"


def parameters(name, function):
    """A line for each, so that adding an optional one breaks nothing."""
    try:
        found = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    except ValueError:  # a class that Python itself provides the constructor of
        return
    for place, p in enumerate(found):
        where = place if p.kind is p.POSITIONAL_OR_KEYWORD else p.kind.description
        yield f"{name}({p.name} [{where}]{'' if p.default is p.empty else f' = {p.default!r}'})"
    yield f"{name} requires {[p.name for p in found if p.default is p.empty]}"


def members(name, kind):
    """Results are read, and only schemes and streams are made by users."""
    if issubclass(kind, rs.Scheme | rs.Stream) and not inspect.isabstract(kind):
        yield from parameters(name, kind)
    own = [base for base in kind.__mro__ if base.__module__.startswith("restrap")]
    for member in sorted(
        {key for base in own for key in (*vars(base), *inspect.get_annotations(base))}
    ):
        if not member.startswith("_"):
            yield f"{name}.{member}"
            if inspect.isfunction(getattr(kind, member, None)):
                yield from parameters(f"{name}.{member}", getattr(kind, member))


def public_api():
    for module in (rs, rs.stats, rs.plot, rs.compat, rs.extend):
        for key in module.__all__:
            name, value = f"{module.__name__}.{key}", getattr(module, key)
            yield name
            if inspect.isclass(value):
                yield from members(name, value)
            elif callable(value):
                yield from parameters(name, value)


def test_nothing_promised_has_changed():
    assert set(SNAPSHOT.read_text().splitlines()) - set(public_api()) == set()


def test_nothing_is_public_by_accident():
    assert set(public_api()) - set(SNAPSHOT.read_text().splitlines()) == set()
    assert {name for name in vars(rs) if name[0] != "_"} - {"capi"} <= set(rs.__all__)


if __name__ == "__main__":
    promised = set(SNAPSHOT.read_text().splitlines()) if SNAPSHOT.exists() else set()
    SNAPSHOT.write_text("\n".join(sorted(promised | set(public_api()))) + "\n")
