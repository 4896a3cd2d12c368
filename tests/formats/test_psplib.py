import re

import pytest
from support import FIXTURES, brute_force

import dea

SMALL = FIXTURES / "small.mm"
TEXT = SMALL.read_text("utf-8")


def tables(problem):
    columns = {"duration": problem.durations, **problem.demands}
    return {name: [row.tolist() for row in table] for name, table in columns.items()}


def facts(problem):
    return tables(problem), problem.after, problem.capacity, problem.budget, problem.names


def read_text(tmp_path, text):
    (tmp_path / "a.mm").write_text(text, "utf-8")
    return dea.read(tmp_path / "a.mm")


def test_a_small_file():
    problem = dea.read(SMALL)
    assert problem.names == ("1", "2", "3", "4", "5", "6")
    assert problem.after == ((), (0,), (0,), (1,), (2,), (3, 4))
    assert (problem.capacity, problem.budget) == ({"R1": 6, "R2": 4}, {"N1": 20})
    assert tables(problem)["N1"] == [[0], [8, 3], [2, 6, 1], [7, 2], [4], [0]]
    result = dea.solve(problem, seed=1)
    assert result.makespan == brute_force(problem)
    assert result.schedule.mode[2] != 0, "that mode is above a capacity"


def test_given_limits_replace_the_stated_ones():
    problem = dea.read(SMALL, machines=2, capacity={"R2": 9}, budget=30)
    assert (problem.machines, problem.capacity, problem.budget) == (
        2,
        {"R1": 6, "R2": 9},
        {"N1": 30},
    )


def test_the_mmlib_layout(tmp_path):
    text = re.sub(r"(?s)PROJECT INFO.*?(?=PRECEDENCE)|(?:projects|horizon)[^\n]*\n", "", TEXT)
    text = text.replace("RESOURCEAVAILABILITIES:", "RESOURCE AVAILABILITIES")
    text = re.sub(r"\b([RN]) (\d)", r"\1\2", text).replace("duration ", "dur ")
    text = re.sub("  +", "\t", text).replace("\n", "\r\n")
    assert facts(read_text(tmp_path, text)) == facts(dea.read(SMALL))


@pytest.mark.parametrize(
    ("good", "bad", "line"),
    [
        ("2     6       2    1    3", "2     6       2    1", 28),
        ("2     6       2    1    3", "2     6       2    1    3  1", 28),
        ("2     6       2    1    3", "2     6       x    1    3", 28),
        ("2     6       2    1    3", "2    -6       2    1    3", 28),
        ("         2     6       2    1    3\n", "", 28),
        ("  5      1     5       2    1    4\n", "  5  1  5  2  1  4\n  2  5  2  1  4\n", 35),
        ("   2        2          1           4", "   2        2          2           4", 17),
        ("   2        2          1           4", "   2        2          1           7", 17),
        ("   2        2          1           4\n", "", 17),
        ("sink ):  6", "sink ):  7", 12),
        (":  2   R", ":  3   R", 24),
        ("6    4   20", "6    4", 39),
        ("6    4   20", "6    4   20\n1 2 3", 40),
    ],
)
def test_damage_is_named_by_its_line(tmp_path, good, bad, line):
    assert good in TEXT
    with pytest.raises(ValueError, match=f"a.mm, line {line}:"):
        read_text(tmp_path, TEXT.replace(good, bad))


def test_a_file_cut_anywhere_is_refused(tmp_path):
    for length in range(0, TEXT.rindex("20") + 3, 3):
        with pytest.raises(ValueError, match=r"line \d+:"):
            read_text(tmp_path, TEXT[:length])


def test_a_cycle_is_named_by_its_tasks(tmp_path):
    text = TEXT.replace("   4        2          1           6", "   4   2   1   2")
    with pytest.raises(ValueError, match="cycle: '2' before '4' before '2'"):
        read_text(tmp_path, text)


def assert_as_psplib_reads(path):
    oracle = pytest.importorskip("psplib").parse(path, "psplib")
    problem = dea.read(path)
    durations, *demands = tables(problem).values()
    assert [*problem.capacity.values(), *problem.budget.values()] == [
        resource.capacity for resource in oracle.resources
    ]
    for task, activity in enumerate(oracle.activities):
        assert durations[task] == [mode.duration for mode in activity.modes]
        by_mode = zip(*(table[task] for table in demands), strict=True)
        assert [*map(list, by_mode)] == [mode.demands for mode in activity.modes]
        later = [other for other, earlier in enumerate(problem.after) if task in earlier]
        assert later == sorted(activity.successors)


def test_the_psplib_package_agrees():
    assert_as_psplib_reads(SMALL)


def test_the_psplib_package_agrees_on_public_files(data):
    paths = sorted(data.glob("*/*.[ms]m"))
    assert paths
    for path in paths[::5]:
        assert_as_psplib_reads(path)
