"""Check that the public docstrings are complete, and match their signatures.

It covers the functions and schemes that restrap exports, `Stream`, and the methods of the main
results. It prints a line for each fault, and exits with 1 if there is any.
"""

import inspect
import sys
import warnings

from numpydoc.docscrape import NumpyDocString, ParseError
from numpydoc.validate import ALLOWED_SECTIONS

import restrap as rs
from restrap import compat, plot, stats

WITH_METHODS = (rs.Result, rs.Groups, rs.Stream, rs.Regression, rs.Forecast, rs.Comparison)
# Other docstrings may refer to rs.bootstrap for these.
SHARED = frozenset(inspect.signature(rs.bootstrap).parameters)
# It takes nothing, and its summary lists its values, which depend on the CPU.
SUMMARY_ONLY = (rs.instruction_set,)


def documented():
    """Each name to check, with its object and the sections that it must have."""
    for module in (rs, stats, plot, compat):
        for name in module.__all__:
            found, path = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isroutine(found):
                yield path, found, () if found in SUMMARY_ONLY else ("Returns", "Examples")
            elif found is rs.Stream or (
                inspect.isclass(found) and issubclass(found, rs.Scheme) and found is not rs.Scheme
            ):
                yield path, found, ("Examples",)
    for owner in WITH_METHODS:
        for name, method in inspect.getmembers(owner, inspect.isroutine):
            if not name.startswith("_") and method.__module__.startswith("restrap."):
                yield f"restrap.{owner.__name__}.{name}", method, ("Returns",)


def faults(found, required):
    """What is wrong with an object's own docstring; one that it inherits does not count."""
    text = inspect.cleandoc(found.__doc__ or "")
    # A dataclass without a docstring is given its signature as one.
    if not text or text.startswith(f"{found.__name__}("):
        return ["has no docstring"]
    try:
        with warnings.catch_warnings(action="ignore"):  # of what section_faults reports
            parsed = NumpyDocString(text)
    except (ParseError, ValueError) as error:
        return [f"cannot be parsed: {str(error).splitlines()[0]}"]
    missing = [name for name in ("Summary", *required) if not any(parsed[name])]
    return [
        *(f"has no {name}" for name in missing),
        *section_faults(text, parsed),
        *parameter_faults(found, parsed),
    ]


def section_faults(text, parsed):
    lines = text.splitlines()
    titles = []
    for before, title, rule in zip(["", *lines], lines, lines[1:], strict=False):
        if title[:1].isalpha() and len(rule) >= 3 and set(rule) <= set("-="):
            titles.append(title)
            if before or rule != "-" * len(title):
                yield f"needs a blank line above {title}, and as many dashes as letters below"
    known = [title for title in titles if title in ALLOWED_SECTIONS]
    yield from (f"has the unknown section {title}" for title in titles if title not in known)
    if known != (ordered := sorted(known, key=ALLOWED_SECTIONS.index)):
        yield f"needs its sections in the order {', '.join(ordered)}"
    if any(parsed["Examples"]) and not any(line.startswith(">>>") for line in parsed["Examples"]):
        yield "has no code in its Examples"


def parameter_faults(found, parsed):
    real = [x for x in inspect.signature(found).parameters if x != "self" and x[0] != "_"]
    entries = parsed["Parameters"] + parsed["Other Parameters"]
    listed = [name.strip(" *") for entry in entries for name in entry.name.split(",")]
    excused = () if found is rs.bootstrap else SHARED
    yield from (f"documents {x}, which is not a parameter" for x in listed if x not in real)
    yield from (f"does not document {x}" for x in real if x not in listed and x not in excused)
    yield from (f"says nothing about {entry.name}" for entry in entries if not entry.desc)


def main():
    checked = list(documented())
    lines = [f"{name} {x}" for name, found, required in checked for x in faults(found, required)]
    print(*lines, f"{len(lines)} fault(s) in {len(checked)} docstrings", sep="\n")
    return int(bool(lines))


if __name__ == "__main__":
    sys.exit(main())
