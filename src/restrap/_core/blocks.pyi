from ._types import Floats, Ints, Key

class BlockLaw:
    def __init__(
        self, n: int, starts: int, stride: int, length_cdf: Floats, start_cdf: Floats | None
    ) -> None: ...

def fill_indices(key: Key, start: int, law: BlockLaw, out: Ints) -> None: ...
def block_sums(
    key: Key, start: int, law: BlockLaw, prefix: Floats, sums: Floats, products: Floats | None
) -> None: ...
