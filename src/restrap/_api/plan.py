"""How many resamples to draw, and how to go about it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .._base.arguments import check_choice, check_count
from .._base.contracts import Scheme, Statistic
from .._base.data.sample import Sample
from .._base.types import Key
from .._engine.execution.executors import read_executor
from .._engine.execution.progress import Progress, read_progress
from .._engine.job import Job
from .._results.auto_resamples import FIRST_ROUND, until_steady
from .._results.replicates.from_rows import Run
from ..stats._functions.callables import GivenClusters
from ..stats._lookup import StatisticLike, as_statistic
from .arguments import read_workers, with_clusters


@dataclass(frozen=True)
class Plan:
    count: int
    rule: str | None  # "auto" or "exact", in place of the count
    std_error: Statistic | None
    workers: int | None
    strict: bool
    progress: Progress
    executor: Any

    @classmethod
    def read(
        cls,
        n_resamples: int | str,
        std_error: StatisticLike | None,
        workers: int | None,
        on_failure: str,
        progress: Progress,
        executor: Any = None,
    ) -> "Plan":
        rule = None
        if isinstance(n_resamples, str):
            rule = check_choice(n_resamples, "n_resamples", ("auto", "exact"))
        return cls(
            FIRST_ROUND if rule else check_count(n_resamples, "n_resamples", least=2),
            rule,
            None if std_error is None else as_statistic(std_error, "std_error"),
            read_workers(workers),
            check_choice(on_failure, "on_failure", ("warn", "raise")) == "raise",
            read_progress(progress),
            read_executor(executor),
        )

    def job(
        self, samples: Sequence[Sample], statistic: Statistic, schemes: Sequence[Scheme], key: Key
    ) -> Job:
        samples, statistic = with_clusters(samples, statistic, schemes)
        for each in schemes if self.rule == "auto" else ():
            if each._for_count(2) is not each:
                raise ValueError(
                    f"{type(each).__name__} resamples depend on their number; give n_resamples a "
                    "number"
                )
        if self.rule == "exact":
            schemes = tuple(each._exact() for each in schemes)
        errors = self.std_error
        if errors is not None and samples[0].ends_with_clusters:
            errors = GivenClusters.around(errors)
        return Job(
            samples,
            statistic,
            schemes,
            key,
            errors,
            self.workers,
            self.strict,
            self.progress,
            self.executor,
        )

    def run(self, job: Job, seed: int) -> Run:
        run = Run.start(job, seed, self.count)
        return (until_steady(run) if self.rule == "auto" else run).detach()
