"""Progress: a line for each finished step and, on a terminal, a bar with the time left."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count

from tqdm import tqdm


@contextmanager
def progress(total: int, done: int = 0) -> Iterator[Callable[[str], None]]:
    """Gives the function to call with each finished step's description."""
    numbers = count(done + 1)
    with tqdm(total=total, initial=done, unit="run", smoothing=0, leave=False, disable=None) as bar:

        def step(text: str) -> None:
            bar.write(f"[{next(numbers)}/{total}] {text}", file=sys.stderr)
            bar.update()

        yield step
