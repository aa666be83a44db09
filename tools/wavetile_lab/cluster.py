"""Running tasks on Dask workers. A task whose worker is lost runs again on another."""

import argparse
import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

from wavetile_lab.arguments import positive
from wavetile_lab.messages import LabError

Task = TypeVar("Task")
Result = TypeVar("Result")


def add_cluster_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("Dask").add_mutually_exclusive_group().add_argument
    add("--workers", type=positive, metavar="N", help="start N worker processes on this machine")
    add("--scheduler", metavar="ADDRESS", help="use a running cluster, as in tcp://host:8786")


@contextmanager
def _client(scheduler: str | None, workers: int) -> Iterator[Any]:
    try:
        from distributed import Client, LocalCluster
    except ImportError:
        raise LabError(
            "this needs Dask: install wavetile-lab with its extra, as in './tools[dask]'"
        ) from None
    with ExitStack() as stack:
        if scheduler:
            try:
                client = Client(scheduler, timeout=15)
            except (OSError, ValueError) as error:
                raise LabError(f"cannot reach the scheduler {scheduler}: {error}") from None
        else:
            cluster = LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",  # Dask serves a status port even without its dashboard
                scheduler_kwargs={"dashboard": False},
                memory_limit=0,
                silence_logs=logging.CRITICAL,  # a task's error reaches the user once, as our message
            )
            client = Client(stack.enter_context(cluster))
        yield stack.enter_context(client)


def run_on_cluster(
    function: Callable[[Task], Result], tasks: Sequence[Task], scheduler: str | None, workers: int
) -> Iterator[tuple[int, Result]]:
    """Each task's index and result, in the order in which they finish."""
    if not tasks:
        return
    with _client(scheduler, workers) as client:
        from distributed import KilledWorker, as_completed

        indices = {client.submit(function, task, pure=False, priority=-i): i for i, task in enumerate(tasks)}
        for future in as_completed(list(indices)):
            try:
                result = future.result()
            except KilledWorker as error:
                raise LabError(f"a task lost its worker each time that it was tried: {error}") from None
            yield indices.pop(future), result
            future.release()  # or the loss of its worker would run it again
