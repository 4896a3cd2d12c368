"""Jobs, and the critical chain in pictures."""

import pytest

import dea
from dea._problem.problem import spec_of

Figure = pytest.importorskip("matplotlib.figure").Figure
plot = pytest.importorskip("dea.plot")
jobs_of = pytest.importorskip("dea.plot._jobs").jobs_of


@pytest.mark.parametrize(
    ("names", "after", "with_the_first", "links"),
    [
        (["A/1", "B/1", "A/2", "B/2"], {"B/1": "A/1"}, [0, 2], []),
        ([*"abcd"], {"b": "a", "d": "b"}, [0, 1, 3], []),
        ([*"abcdef"], {"b": "a", "c": "a"}, [0, 1, 2], []),
        ([*"abcde"], {"b": "a", "c": "a", "e": "d"}, [0, 1, 2], [[0, 1], [0, 2]]),
    ],
)
def test_a_job_is_named_or_linked_but_not_the_whole_network(names, after, with_the_first, links):
    jobs, found = jobs_of(spec_of(dea.Problem([1] * len(names), names=names, after=after)))
    assert [task for task, job in enumerate(jobs) if job == jobs[0]] == with_the_first
    assert found == links


def test_only_an_explained_picture_outlines_the_critical_chain():
    result = dea.solve(dea.Problem([2, 3, 1], names=[*"abc"], after={"b": "a"}))
    assert plot.gantt(result, Figure().subplots()).get_legend() is None
    ax = plot.gantt(result.explain(time_limit=0), Figure().subplots())
    [outlines], labels = ax.get_legend_handles_labels()
    assert labels == ["critical chain"]
    assert [tuple(path.get_extents().intervalx) for path in outlines.get_paths()] == [
        (0, 2),
        (2, 5),
    ]
    assert outlines.get_linewidth() > 2 * ax.collections[0].get_linewidth()
