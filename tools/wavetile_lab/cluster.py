"""Running tasks on this machine's threads, or on Dask workers, where a lost worker's task runs again."""

import argparse
import logging
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future
from concurrent.futures import wait as wait_for_threads
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from wavetile_lab.arguments import positive
from wavetile_lab.messages import LabError, notice

Task = TypeVar("Task")
Result = TypeVar("Result")

PATIENCE = 60  # seconds without a worker
_POLL_SECONDS = 0.5


def add_cluster_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("Dask")
    add = group.add_mutually_exclusive_group().add_argument
    add("--workers", type=positive, metavar="N", help="use N workers on this machine")
    add("--scheduler", metavar="ADDRESS", help="use a running cluster, as in tcp://host:8786")
    text = f"how long the cluster may have no worker (default: {PATIENCE})"
    group.add_argument("--wait-for-workers", type=positive, default=PATIENCE, metavar="SECONDS", help=text)


class Workers(Protocol):
    def run(self, function: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[tuple[int, Result]]:
        """Each task's index and result, in the order in which they finish."""


def in_background(function: Callable[..., Result], *arguments: object) -> Future[Result]:
    """On a daemon thread: an executor's would make Ctrl-C wait until its task is finished."""
    future: Future[Result] = Future()

    def work() -> None:
        try:
            future.set_result(function(*arguments))
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    return future


@dataclass(frozen=True)
class Threads:
    """Workers for tasks that spend their time in other programs. They need no Dask."""

    count: int

    def run(self, function: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[tuple[int, Result]]:
        """After a task fails, those that are running still deliver, and no other starts."""
        waiting, failure = list(enumerate(tasks)), None
        running: dict[Future[Result], int] = {}
        while running or (waiting and not failure):
            while waiting and not failure and len(running) < self.count:
                index, task = waiting.pop(0)
                running[in_background(function, task)] = index
            for future in wait_for_threads(running, return_when=FIRST_COMPLETED).done:
                index = running.pop(future)
                if error := future.exception():
                    failure = failure or error
                else:
                    yield index, future.result()
        if failure:
            raise failure


@dataclass(frozen=True)
class Cluster:
    client: Any
    patience: int

    def _first_done(self, futures: Sequence[Any]) -> list[Any]:
        from distributed import wait

        deserted_at = None
        while True:
            with suppress(TimeoutError):
                return list(wait(futures, _POLL_SECONDS, "FIRST_COMPLETED").done)
            if self.client.status != "running":
                raise CancelledError
            if self.client.nthreads():
                deserted_at = None
            elif deserted_at is None:
                deserted_at = time.monotonic()
                notice(f"the cluster has no worker; waiting {self.patience} s for one")
            elif time.monotonic() - deserted_at > self.patience:
                advice = f"start one with `dask worker {self.client.scheduler.address}`"
                raise LabError(f"no worker came; {advice}, or allow more with --wait-for-workers")

    def run(self, function: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[tuple[int, Result]]:
        """Each task's index and result, in the order in which they finish."""
        from distributed import KilledWorker
        from distributed.comm import CommClosedError

        submit = self.client.submit
        indices = {submit(function, task, pure=False, priority=-i): i for i, task in enumerate(tasks)}
        try:
            while indices:
                for future in self._first_done(list(indices)):
                    yield indices.pop(future), future.result()
                    future.release()  # or the loss of its worker would run it again
        except KilledWorker as error:
            raise LabError(f"a task lost its worker each time that it was tried: {error}") from None
        except (CancelledError, CommClosedError):
            raise LabError("the connection to the scheduler was lost") from None
        except (ImportError, RuntimeError) as error:
            advice = "it needs the same Python, Dask and wavetile-lab as this machine"
            raise LabError(f"the cluster cannot run a task; {advice}: {error}") from None


@contextmanager
def open_cluster(scheduler: str | None, workers: int, patience: int = PATIENCE) -> Iterator[Cluster]:
    try:
        from distributed import Client, LocalCluster
    except ImportError:
        raise LabError(
            "this needs Dask: install wavetile-lab with its extra, as in './tools[dask]'"
        ) from None
    with ExitStack() as stack:
        if scheduler:
            for log in map(logging.getLogger, ("distributed", "distributed.client")):
                stack.callback(log.setLevel, log.level)
                log.setLevel(logging.CRITICAL)  # a lost scheduler reaches the user once, as our message
            try:
                client = Client(scheduler, timeout=15)
            except (OSError, ValueError) as error:
                raise LabError(f"cannot reach the scheduler {scheduler}: {error}") from None
        else:
            try:
                cluster = LocalCluster(
                    n_workers=workers,
                    threads_per_worker=1,
                    host="127.0.0.1",
                    dashboard_address="127.0.0.1:0",  # Dask serves a status port even without its dashboard
                    scheduler_kwargs={"dashboard": False},
                    memory_limit=0,
                    silence_logs=logging.CRITICAL,  # a task's error reaches the user once, as our message
                )
            except (RuntimeError, TimeoutError) as error:
                raise LabError(f"cannot start Dask workers on this machine: {error}") from None
            client = Client(stack.enter_context(cluster))
        yield Cluster(stack.enter_context(client), patience)


def run_on_cluster(
    function: Callable[[Task], Result],
    tasks: Sequence[Task],
    scheduler: str | None,
    workers: int,
    patience: int = PATIENCE,
) -> Iterator[tuple[int, Result]]:
    """Cluster.run() on a cluster of its own."""
    if tasks:
        with open_cluster(scheduler, workers, patience) as cluster:
            yield from cluster.run(function, tasks)
