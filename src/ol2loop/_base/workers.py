"""Does the jobs of a long build on threads, on processes or on a Dask cluster, and keeps each result in the cache."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass

from .cache import Fields, load, store
from .processes import cluster, process_pool
from .threads import StageProgress, available_cores, ignore_stage

Job = tuple[str, Callable[[], Fields]]
"""A key for the cache, and the work that gives its entry."""
Runner = Callable[[Sequence[Job], Callable[[float], object]], list[Fields]]
"""Does the jobs that the cache lacks, and tells a callback the fraction that is done."""


@dataclass(frozen=True)
class Workers:
    cores: int = 1
    progress: StageProgress = ignore_stage
    scheduler: str | None = None
    """The address of a Dask scheduler, whose workers then take the place of the cores."""

    @contextmanager
    def runner(self, stamp: str, *, holds_gil: bool) -> Iterator[Runner]:
        """Each result is stored as soon as it is there, so that a build resumes after a kill."""
        with self._executor(holds_gil) as executor:

            def run(jobs: Sequence[Job], progress: Callable[[float], object]) -> list[Fields]:
                found = {key: entry for key, _ in jobs if (entry := load(key, stamp))}
                missing = [(key, work) for key, work in jobs if key not in found]
                if executor:
                    futures = {executor.submit(work): key for key, work in missing}
                    results = ((futures[future], future.result()) for future in as_completed(futures))
                else:
                    results = ((key, work()) for key, work in missing)
                for key, entry in results:
                    store(key, stamp, entry)
                    found[key] = entry
                    progress(len(found) / len(jobs))
                return [found[key] for key, _ in jobs]

            yield run

    @contextmanager
    def _executor(self, holds_gil: bool) -> Iterator[Executor | None]:
        cores = min(self.cores, available_cores())
        if self.scheduler is not None:
            with cluster(self.scheduler) as (executor, _):
                yield executor
        elif cores == 1:
            yield None
        elif holds_gil:
            with process_pool(cores) as executor:
                yield executor
        else:
            threads = ThreadPoolExecutor(cores)
            try:
                yield threads
            finally:
                threads.shutdown(wait=False, cancel_futures=True)
