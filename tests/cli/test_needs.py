"""Which resources get a column of the printed plan."""

import dea
from dea._cli.plan_table import plan_table


def printed(demands, capacity):
    problem = dea.Problem([1] * 3, demands, capacity=capacity, release=[0, 1, 2])
    return plan_table(problem, dea.solve(problem, seed=1).schedule, None).splitlines()


def test_people_and_rare_amounts_share_one_column():
    demands = {"ann": [1, 1, 0], "cores": [4, 0, 2], "crane": [2, 0, 0], "idle": [0, 0, 0]}
    assert printed(demands, {"ann": 1, "cores": 4, "crane": 2, "idle": 1}) == [
        "task  mode  start  finish  cores  needs",
        "1     1         0       1      4  ann, crane[2]",
        "2     1         1       2      0  ann",
        "3     1         2       3      2",
    ]


def test_shares_of_one_are_amounts():
    header, first, *_ = printed({"needs": [0.5, 1, 1]}, 1)
    assert header.endswith("finish  needs used")
    assert first.endswith(" 0.5")
