"""Jobs on a pool of processes."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import as_completed

import loky

from pyctl.runs.jobs import CRASHED, Bench, Job, Outcome

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_IDLE_SECONDS = 120  # without a limit, the processes of a caller that was killed would wait for ever
_bench = Bench()


def _perform(job: Job) -> Outcome:
    return _bench.perform(job)


def on_pool(jobs: Sequence[Job], processes: int) -> Iterator[tuple[int, Outcome]]:
    """Each job's index and outcome, as they finish.

    A crash takes the whole pool down. Then the first jobs that were left run alone, to find the culprit.
    """
    waiting, suspects = dict(enumerate(jobs)), 0
    while waiting:
        first = next(iter(waiting))
        for i, outcome in _until_crash({first: waiting[first]} if suspects else dict(waiting), processes):
            del waiting[i]
            yield i, outcome
        if suspects and first in waiting:
            del waiting[first]
            yield first, Outcome(error=CRASHED)
            suspects = 0
        else:
            suspects = suspects - 1 if suspects else processes


def _until_crash(jobs: Mapping[int, Job], processes: int) -> Iterator[tuple[int, Outcome]]:
    pool = loky.ProcessPoolExecutor(min(processes, len(jobs)), timeout=_IDLE_SECONDS, env=_ONE_THREAD)
    try:
        futures = {pool.submit(_perform, job): i for i, job in jobs.items()}
        for future in as_completed(futures):
            i = futures.pop(future)  # or it would keep its trajectory in memory
            if not isinstance(future.exception(), loky.BrokenProcessPool):
                yield i, future.result()
    except loky.BrokenProcessPool:  # before all were submitted
        return
    finally:
        pool.shutdown(kill_workers=True)
