"""Which tasks belong together, for the page to mark."""

import numpy as np

from dea._base.graphs import strong_components
from dea._problem.spec import Spec

IN_THE_NETWORK = -1


def named_jobs(names: tuple[str, ...]) -> list[str] | None:
    """By task, if all are named as a job's steps are."""
    jobs = [name.rpartition("/")[0] for name in names]
    return jobs if all(jobs) else None


def jobs_of(spec: Spec) -> tuple[list[int], list[list[int]]]:
    """Each task's job as a number, and the links within the network.

    Without names that say so, a job is the tasks that links join. Those that branch and
    hold most of the plan are no job but the network, in which a task has only its neighbours.
    """
    if jobs := named_jobs(spec.names):
        return np.unique(jobs, return_inverse=True)[1].tolist(), []
    links, count = spec.links, len(spec.names)
    ends = np.hstack(([links.earlier, links.later], [links.maxima.earlier, links.maxima.later]))
    job = strong_components(count, ends.ravel(), ends[::-1].ravel())
    largest = job == np.bincount(job).argmax()
    if 2 * largest.sum() > count and np.max(links.counts(), axis=0)[largest].max() > 1:
        job[largest] = IN_THE_NETWORK
    return job.tolist(), ends.T[job[ends[0]] == IN_THE_NETWORK].tolist()
