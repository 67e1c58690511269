from .._filters.bank import Floats

def prepare(
    stages: tuple[tuple[int, int, Floats, int], ...],
    shift: float,
    start: float,
    length: float,
    grid: float,
    jumps_at_start: bool,
    square_root: bool,
    zoom_limit: float,
    zoom: Floats,
    tail: Floats,
    routes: tuple[tuple[int, int, int], ...],
    by_cell: object,
    portable: bool,
    /,
) -> object: ...
def evaluate(plan: object, x: object, out: object, /) -> None: ...
def scalar(plan: object, x: float, /) -> float: ...
def callback() -> object: ...
def uses_avx2() -> bool: ...
