"""How much one call may ask for."""

MOST_OUTCOMES = 10**7  # that are listed
MOST_NUMBERS = 2**28  # 2 GB, in any one table that is far larger than the data
BATCH_NUMBERS = 2**19  # 4 MB: how much one batch may hold


def check_size(numbers: int, what: str, mend: str, data: int = 0) -> None:
    """A table may also be a modest multiple of the `data` numbers that it is made from."""
    if numbers > max(MOST_NUMBERS, 32 * data):
        raise ValueError(f"{what} would pass the limit of {MOST_NUMBERS:,} numbers (2 GB); {mend}")


def check_room(
    count: int, each: int, noun: str = "component(s)", name: str = "n_resamples"
) -> None:
    """For the replicates."""
    if count * each > MOST_NUMBERS:
        check_size(count * each, f"{count:,} resamples of {each:,} {noun}", f"lower {name}")
