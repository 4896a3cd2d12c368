"""Counts and alternatives in what a task needs, and quantities."""

import pytest

import dea

BOTH = {"mason": 2, "crane": 1}


def needs_of(problem):
    return {name: table[0][0] for name, table in problem.demands.items() if table[0][0]}


@pytest.mark.parametrize(
    "cell",
    [
        *["mason[2];crane", "mason x2, crane", "mason:2;crane:1", "mason (2), crane"],
        *['{"mason": 2, "crane": 1}', "{'mason': 2.0, 'crane': True, 'saw': None}"],
        *["['crane', mason[2]]", "['crane' 'mason x2']", "[('mason', 2), ('crane', 1)]"],
        *['[{"name": "mason", "count": 2}, {"name": "crane"}]', "{mason: 2, crane: 1}"],
        '["mason:2", "crane"]',
    ],
)
def test_counts(read_table, cell):
    quoted = cell.replace('"', '""')
    problem = read_table(f'task,duration,needs / a,1,"{quoted}"', capacity={"mason": 4})
    assert needs_of(problem) == BOTH


@pytest.mark.parametrize("names", [("Room (2)", "Room (3)"), ("bay:1", "bay:2"), ("g:0", "g:1")])
def test_numbered_names_without_a_limit_stay_names(read_table, names):
    problem = read_table("task,duration,needs / a,1,{} / b,1,{}".format(*names))
    assert (tuple(problem.demands), len(problem.doubts)) == (names, 1)


def test_a_name_with_a_limit_is_no_count(read_table):
    assert needs_of(read_table("task,duration,needs / a,1,gpu:2", capacity={"gpu:2": 1})) == {
        "gpu:2": 1
    }


def test_maps_and_structs_of_frames():
    arrow, polars = pytest.importorskip("pyarrow"), pytest.importorskip("polars")
    narrow = arrow.struct([("mason", arrow.float32()), ("crane", arrow.float32())])
    columns = [
        (arrow.array([[*BOTH.items()]], arrow.map_(arrow.string(), arrow.int8())), BOTH),
        (arrow.array([{"mason": 2, "crane": 0.1}], narrow), {"mason": 2, "crane": 0.1}),
    ]
    for column, needs in columns:
        table = arrow.table({"task": ["a"], "duration": [1], "needs": column})
        for frame in table, polars.from_arrow(table), table.to_pandas():
            assert needs_of(dea.read(frame, capacity={"mason": 4})) == needs


@pytest.mark.parametrize(
    ("cell", "ways"),
    [
        ("ann or bo", [{"ann"}, {"bo"}]),
        ("Ann oder Bo", [{"Ann"}, {"Bo"}]),
        ("ann or bo; crane", [{"ann", "crane"}, {"bo", "crane"}]),
        ("(ann or bo); (ann or bo)", [{"ann", "bo"}]),
        ("ann|bo", [{"ann", "bo"}]),
    ],
)
def test_alternatives_are_modes(read_table, cell, ways):
    problem = read_table(f"task,duration,machine,needs / a,1,M1;M2,{cell}")
    held = [
        {name for name, table in problem.demands.items() if table[0][mode]}
        for mode in range(len(problem.durations[0]))
    ]
    assert held == ways * 2
    assert bool(problem.doubts) == ("|" in cell)


@pytest.mark.parametrize(
    "header", ["Run Time per Unit (min)", "time (min/pc)", "Minutes per piece", "Unit time (min)"]
)
def test_a_quantity_multiplies_a_time_for_each_piece(read_table, header):
    text = f"Order,Step,Qty,{header},Machine,Setup (min) / A,1,3,0.1,saw,5 / A,2,,2,mill,5"
    problem = read_table(text, strict=True)
    assert ([*map(list, problem.durations)], problem.unit) == ([[0.3], [6]], "min")
    assert [*map(list, problem.setup)] == [[5], [5]]


def test_a_quantity_that_has_a_limit_stays_a_resource(read_table):
    for limit in 9, {"quantity": 9}:
        problem = read_table("task,quantity,time (min/piece) / a,3,2", capacity=limit)
        assert (problem.durations[0][0], needs_of(problem)) == (2, {"quantity": 3})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("task,duration,machine / a,1,{'M1': 3}", "has numbers"),
        ("task,duration,needs / a,1," + ";".join(f"a{n} or b{n}" for n in range(11)), "ways"),
        ("task,qty,time per piece / a,,2", "cell is empty"),
    ],
)
def test_refusals(read_table, text, cause):
    with pytest.raises(ValueError, match=f"line 2.*{cause}"):
        read_table(text)
