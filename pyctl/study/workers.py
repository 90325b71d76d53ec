"""Where jobs are done: here, on a pool of processes, or on a Dask cluster. Each yields them as they finish."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import as_completed
from dataclasses import replace
from functools import partial

from pyctl.errors import InputError
from pyctl.study.bundle import Bundle
from pyctl.study.jobs import Job, Outcome, perform
from pyctl.study.store import versions

Finished = Iterator[tuple[int, Outcome]]
CRASHED = "The process died while it ran this. An FMU may have crashed, or memory run out."
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def here(jobs: Sequence[Job], progress: Callable[[int, float], object]) -> Finished:
    for i, job in enumerate(jobs):
        yield i, perform(job, partial(progress, i))


def on_pool(jobs: Mapping[int, Job], processes: int) -> Finished:
    """A crash takes the whole pool down. Then the first jobs that were left run alone, to find the culprit."""
    waiting, suspects = dict(jobs), 0
    while waiting:
        batch = dict([next(iter(waiting.items()))]) if suspects else dict(waiting)
        for i, outcome in _until_crash(batch, processes):
            del waiting[i]
            yield i, outcome
        if suspects and (i := next(iter(batch))) in waiting:
            del waiting[i]
            yield i, Outcome(error=CRASHED)
            suspects = 0
        else:
            suspects = suspects - 1 if suspects else processes


def _until_crash(jobs: Mapping[int, Job], processes: int) -> Finished:
    import loky

    pool = loky.ProcessPoolExecutor(min(processes, len(jobs)), env=_ONE_THREAD)
    try:
        futures = {pool.submit(perform, job): i for i, job in jobs.items()}
        for future in as_completed(futures):
            if not isinstance(future.exception(), loky.BrokenProcessPool):
                yield futures[future], future.result()
    except loky.BrokenProcessPool:
        return
    finally:
        pool.shutdown(kill_workers=True)


def _perform_remotely(job: Job, bundle: Bundle, version: str) -> Outcome:
    if (own := versions()["pyctl"]) != version:
        return Outcome(error=f"A worker has pyctl {own}, and the caller {version}. Install the same on both.")
    return perform(replace(job, document=bundle.unpacked(job.document)))


def on_cluster(jobs: Sequence[Job], bundle: Bundle, address: str) -> Finished:
    """Dask gives the jobs of a worker that dies to another."""
    try:
        import distributed
    except ImportError as error:
        raise InputError("A scheduler needs Dask. Install pyctl with its extra 'cluster'.") from error
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`."
        ) from error
    with client:
        # A task, unlike scattered data, can be made again after the worker that held it has died.
        files = client.submit(lambda given: given, bundle, pure=False)
        submit = partial(client.submit, _perform_remotely, pure=False)
        futures = {submit(job, files, versions()["pyctl"], priority=-i): i for i, job in enumerate(jobs)}
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                yield futures[future], future.result()
            except distributed.KilledWorker:
                yield futures[future], Outcome(error=CRASHED)
