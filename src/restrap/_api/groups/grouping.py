"""Data split by label, and the job for each group."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..._base.contracts import Scheme, Statistic
from ..._base.data.sample import Sample
from ..._base.data.splits import Split
from ..._base.lazy import lazy
from ..._base.limits import BATCH_NUMBERS
from ..._base.seeds import Purpose, child_key, root_key
from ..._base.types import Ints
from ..._engine.job import Job
from ..._engine.options import Options
from ..._results.assumptions import Assumptions, assumed_of
from ..._results.replicates.from_one_pass import replicates_of
from ..._results.replicates.from_rows import FromRows
from ..._schemes.rows.iid import IID
from ..._schemes.rows.small_groups import MOST_LISTED, MOST_ROWS, OneOfMany
from ..arguments import for_data
from ..weighting import carries_anything, with_what_rows_carry
from .batch import GroupBatch


@dataclass(frozen=True, eq=False)
class Grouping:
    samples: Sequence[Sample]
    splits: Sequence[Split]
    statistic: Statistic
    schemes: Sequence[Scheme]
    options: Options
    seed: int
    most_in_a_batch: int  # rows of a group; 0 if this problem cannot be batched

    @staticmethod
    def batchable_rows(job: Job) -> int:
        """`job` is for all the data together."""
        plain = job.options.rule is None and job.options.std_error is None
        plain = plain and tuple(job.schemes) == (IID(),)
        if not (plain and job.statistic._by_column and job.estimator.shape == ()):
            return 0
        return MOST_ROWS if job.estimator.features else MOST_LISTED

    @lazy
    def sizes(self) -> Ints:
        """Each group's rows, in the sample where it has fewest."""
        sizes: Ints = np.min([np.diff(split.edges) for split in self.splits], axis=0)
        return sizes

    def assumptions(self, groups: Sequence[int]) -> Assumptions:
        """Of these groups together."""
        if len(groups) == len(self.sizes):
            return assumed_of(self.samples, self.schemes)
        samples, schemes = [], []
        for sample, scheme, split in zip(self.samples, self.schemes, self.splits, strict=True):
            rows = np.concatenate([split.rows(group) for group in groups])
            samples.append(replace(sample.take(rows), reading=sample.reading))
            schemes.append(scheme._for_rows(sample, rows))
        return assumed_of(samples, schemes)

    def drawn(self, group: int, order: Sequence[Hashable] | None = None) -> FromRows:
        """`order` is that of another group's components."""
        rows = [split.rows(group) for split in self.splits]
        taken = [sample.take(own) for sample, own in zip(self.samples, rows, strict=True)]
        if (fewest := min(each.population for each in taken)) < 2:
            raise ValueError(f"it has {fewest} row(s), and resampling needs at least 2")
        if any(each.weights is not None and not each.weights.any() for each in taken):
            raise ValueError("all its weights are 0")
        taken = [
            replace(each, reading=each.reading._replace(omitted=int(split.omitted[group])))
            for each, split in zip(taken, self.splits, strict=True)
        ]
        stream = int(self.splits[0].streams[group])
        if self.sizes[group] <= min(self.most_in_a_batch, MOST_LISTED):
            schemes: list[Scheme] = [OneOfMany(stream)]
            key = child_key(root_key(self.seed), Purpose.GROUPING)
        else:
            parts = zip(self.schemes, self.samples, rows, strict=True)
            schemes = [scheme._for_rows(sample, own) for scheme, sample, own in parts]
            key = child_key(root_key(self.seed), stream)
        samples: Sequence[Sample] = taken
        statistic, options = self.statistic._in_order(order), self.options
        if carries_anything(taken, schemes):
            samples, statistic = with_what_rows_carry(taken, statistic, schemes, options)
            statistic, options = for_data(statistic, options, samples)
        job = Job.of(statistic._prepare(samples), statistic, schemes, options, self.seed, key)
        return replicates_of(job)

    def batches(self) -> Iterator[Ints]:
        """Groups that can be one table. Its sign decides a statistic's bounds, so that is alike."""
        if not self.most_in_a_batch:
            return
        split, sizes = self.splits[0], self.sizes
        negatives = np.append(0, (self.samples[0].table().min(axis=1) < 0)[split.order].cumsum())
        kinds = 2 * sizes + (np.diff(negatives[split.edges]) > 0)
        for kind in np.unique(kinds[(sizes >= 2) & (sizes <= self.most_in_a_batch)]).tolist():
            groups = np.flatnonzero(kinds == kind)
            step = 256 if kind // 2 <= MOST_LISTED else BATCH_NUMBERS // 8 // self.options.count + 1
            yield from np.split(groups, range(step, len(groups), step))

    def batch(self, groups: Ints) -> GroupBatch:
        split = self.splits[0]
        rows = split.order[split.edges[groups] + np.arange(self.sizes[groups[0]])[:, np.newaxis]]
        table = Sample(tuple(column[rows] for column in self.samples[0].columns))
        streams, key = split.streams[groups], root_key(self.seed)
        return GroupBatch(table, groups, streams, self.statistic, key, self.options.count)
