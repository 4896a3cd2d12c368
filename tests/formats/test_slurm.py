"""What squeue and sacct print."""

import pytest

import dea

QUEUE = "JOBID|NAME|TIME_LIMIT|CPUS"


def makespan(problem):
    return dea.solve(problem, max_evaluations=2000, seed=1).makespan


def predecessors(problem):
    names = problem.names
    return {
        name: {names[t] for t in after} for name, after in zip(names, problem.after, strict=True)
    }


@pytest.mark.parametrize(
    ("array", "tasks", "hours"),
    [("1-100%10", 100, 10), ("1-6", 6, 1), ("0-15:4%1", 4, 4), ("1,3,5-7%2", 5, 3), ("9", 1, 1)],
)
def test_an_array_is_its_tasks(read_table, array, tasks, hours):
    problem = read_table(f"{QUEUE} / 11_[{array}]|a|1:00:00|1", capacity=64, unit="h", strict=True)
    assert (len(problem.names), makespan(problem)) == (tasks, hours)


def test_an_arrays_running_tasks_count_for_its_limit(read_table):
    text = f"{QUEUE} / 11_[3-4%2]|a|1:00:00|1 / 11_1|a|1:00:00|1 / 11_2|a|1:00:00|1"
    assert makespan(read_table(text, capacity=64, unit="h")) == 2


@pytest.mark.parametrize(
    ("dependency", "earlier"),
    [
        ("afterok:1(unfulfilled)", {"a"}),
        ("afterok:1:2_1", {"a", "b (2_1)"}),
        ("afterany:1(unfulfilled),afternotok:2_*(unfulfilled)", {"a", "b (2_1)", "b (2_2)"}),
        ("aftercorr:2_*(unfulfilled)", {"b (2_2)"}),
        ("afterok:99", set()),
        ("singleton(unfulfilled)", {"c (3)"}),
    ],
)
def test_dependencies(read_table, dependency, earlier):
    rows = "1|a|5:00|1|(null) / 2_[1-2]|b|5:00|1|(null) / 3|c|5:00|1| / 4_2|c|5:00|1|"
    problem = read_table(f"{QUEUE}|DEPENDENCY / {rows}{dependency}", capacity=8, strict=True)
    assert predecessors(problem)["c (4_2)"] == earlier


def test_after_counts_minutes_from_the_start(read_table):
    text = f"{QUEUE}|DEPENDENCY / 1|a|30:00|1|(null) / 2|b|30:00|1|after:1+10(unfulfilled)"
    assert makespan(read_table(text, capacity=8, unit="min")) == 40


@pytest.mark.parametrize(
    ("header", "cell", "name", "amount"),
    [
        ("AllocTRES", "billing=4,cpu=4,gres/gpu:a100=2,gres/gpu=2,mem=16G,node=1", "gpu", 2),
        ("AllocTRES", "cpu=4,gres/gpu:a100=2,gres/gpu:v100=1", "gres/gpu", 3),
        ("ReqTRES", "cpu=4,gres/gpu:a100=2", "a100", 2),
        ("AllocTRES|ReqTRES", "|cpu=6", "cpus", 6),
        ("TRES_PER_NODE|NODES", "gres/gpu:a100:2|3", "gpu", 6),
        ("TRES_PER_NODE|NODES", "gres:gpu|2", "gpu", 2),
    ],
)
def test_trackable_resources(read_table, header, cell, name, amount):
    text = f"JobID|JobName|Elapsed|{header} / 1|a|01:00:00|{cell}"
    assert read_table(text, capacity={name: 8}, strict=True).demands[name][0].tolist() == [amount]


def test_trackable_memory_has_its_units(read_table):
    text = "JobID|JobName|Elapsed|AllocTRES / 1|a|01:00:00|mem=1.5G / 2|b|01:00:00|mem=600M"
    assert makespan(read_table(text, capacity={"mem": "2G"}, unit="h")) == 2
    assert makespan(read_table(text, capacity={"mem": "3G"}, unit="h")) == 1
    assert "none of these has a limit" in read_table(text).doubts[0]["text"]


def test_memory_is_for_each_node_or_cpu(read_table):
    text, limit = f"{QUEUE}|NODES|MIN_MEMORY / 1|a|5:00|8|2|4G", {"MIN_MEMORY": "64G"}
    problem = read_table(text, capacity=limit)
    [doubt] = problem.doubts
    read = [read_table(text, capacity=limit, flags=c, strict=True) for c in doubt["choices"]]
    assert [one.demands["MIN_MEMORY"][0][0] for one in (problem, *read)] == [8, 8, 32]


def test_the_time_used_is_no_length(read_table):
    text = "JOBID|NAME|ST|TIME / 1|a|PD|0:00"
    assert "used so far" in read_table(text).doubts[0]["text"]
    problem = read_table("JOBID|NAME|ST|TIME|TIME_LIMIT / 1|a|PD|0:00|5:00", strict=True)
    assert problem.durations[0].tolist() == [300]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("11_[1-100,2|a|5:00|1|", "cut short"),
        ("11_[1-999999999]|a|5:00|1|", "more tasks than the limit"),
        ("11|a|5:00|1|afterok:1?afterok:2", "any one of several"),
    ],
)
def test_refusals(read_table, row, cause):
    with pytest.raises(ValueError, match=f"line 2.*{cause}"):
        read_table(f"{QUEUE}|DEPENDENCY / {row}", capacity=4)
