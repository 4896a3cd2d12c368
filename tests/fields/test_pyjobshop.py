"""`dea.from_pyjobshop`, held to PyJobShop's own optimum."""

import ast
import dataclasses
import random
import subprocess
import sys
from itertools import combinations, pairwise, permutations

import pytest

import dea

pyjobshop = pytest.importorskip("pyjobshop")

LINKS = ["end_before_start", "start_before_start", "end_before_end", "start_before_end"]
EXACT_LINKS = [name.replace("before", "at") for name in LINKS]
OF_JOBS = ["weight_total_flow_time", "weight_total_tardiness", "weight_tardy_jobs"]
FEATURES = [
    *("modes", "several_machines", "renewable", "consumable", "setups", "open_jobs", "no_job"),
    *("earliest_start", "latest_start", "earliest_end", "latest_end", "release_date", "deadline"),
    *("machine_breaks", "renewable_breaks", "consumable_breaks", *LINKS, *OF_JOBS),
]


def model_with(features, seed):
    """Three jobs of two tasks on three machines."""
    rng, model = random.Random(seed), pyjobshop.Model()
    slack = 2 * (len(features) - 1)  # or most mixed models would have no schedule

    def some(name, least, most):
        return {name: rng.randint(least, most)} if name in features and rng.random() < 0.5 else {}

    def breaks(kind):
        start = rng.randint(0, 5)
        spans = [(start + 7, start + 9), (start, start + 2), (start + 2, start + 3)]
        return spans if f"{kind}_breaks" in features else []

    machines = [model.add_machine(breaks("machine")) for _ in range(3)]
    shared = []
    if {"renewable", "renewable_breaks"} & features:
        shared.append(model.add_renewable(3, breaks("renewable")))
    if {"consumable", "consumable_breaks"} & features:
        shared.append(model.add_consumable(9 + slack // 4, breaks("consumable")))
    for number in range(3):
        dates = some("release_date", 1, 8) | some("deadline", 9 + slack, 20 + slack)
        job = model.add_job(rng.randint(0, 4), due_date=rng.randint(-2, 12), **dates)
        job = None if "no_job" in features and number == 2 else job
        steps = []
        for _ in range(2):
            window = some("earliest_start", 1, 6) | some("latest_start", 6 + slack, 12 + slack)
            window |= some("earliest_end", 4, 11) | some("latest_end", 11 + slack, 18 + slack)
            steps.append(model.add_task(job, **window))
        for pair in () if "open_jobs" in features else pairwise(steps):
            model.add_end_before_start(*pair)
    model.jobs[:] = [job for job in model.jobs if job.tasks]
    for task in model.tasks:
        for _ in range(2 if {"modes", "consumable"} & features else 1):
            held = [rng.choice(machines[:2])]
            if "several_machines" in features:
                held += machines[2:] * rng.randint(0, 1)
            others = [resource for resource in shared if rng.random() < 0.8]
            demands = [0] * len(held) + [rng.randint(seed % 2, 3) for _ in others]
            model.add_mode(task, held + others, rng.randint(1, 5), demands)
    for name in (name for name in LINKS if name in features):
        for pair in rng.sample([*combinations(model.tasks, 2)], 3):
            getattr(model, f"add_{name}")(*pair, rng.randint(-3, 8))
    for name in (name for name in EXACT_LINKS if name in features):
        getattr(model, f"add_{name}")(*rng.sample(model.tasks, 2), rng.randint(-3, 8))
    for _ in range(3 * ("cycles" in features)):
        (one, other), there, back = rng.sample(model.tasks, 2), *rng.choices(LINKS, k=2)
        getattr(model, f"add_{there}")(one, other, rng.randint(-4, 2))
        getattr(model, f"add_{back}")(other, one, rng.randint(-12, 1))
    for machine in machines[:2] if "setups" in features else ():
        for pair in permutations(model.tasks, 2):
            model.add_setup_time(machine, *pair, rng.randint(0, 5))
    if weights := {name: rng.randint(1, 3) for name in OF_JOBS if name in features}:
        model.set_objective(weight_makespan=rng.randint(0, 1), **weights)
    return model


def assert_same_optimum(model, caplog):
    theirs = model.solve(display=False, num_workers=1, time_limit=20)
    if theirs.status.value.lower() not in ("optimal", "infeasible"):
        pytest.skip("PyJobShop reached no verdict, as with OR-Tools 9.14 on some cycles of lags")
    caplog.clear()
    problem = dea.from_pyjobshop(model.data())
    advice = [message.partition("objective=")[2] for message in caplog.messages]
    objective = ast.literal_eval(*advice) if advice else "makespan"
    ours = dea.solve(problem, seed=1, objective=objective, prove=True)
    assert ours.status == theirs.status.value.lower()
    if ours.status == "optimal":
        assert dea.check(problem, ours.schedule, objective) == round(theirs.objective)


@pytest.mark.parametrize("feature", [*FEATURES, *EXACT_LINKS, "cycles"])
def test_each_feature(feature, caplog):
    for seed in range(2):
        assert_same_optimum(model_with({feature}, seed), caplog)


@pytest.mark.parametrize(
    "features",
    [
        "modes earliest_end weight_total_flow_time",
        "modes latest_start weight_total_flow_time",
        "setups machine_breaks",
        "setups several_machines machine_breaks",
        "open_jobs release_date weight_total_flow_time weight_tardy_jobs",
        "earliest_start release_date weight_total_flow_time",
        "no_job weight_total_flow_time",
        "open_jobs end_before_end start_before_start weight_total_tardiness",
    ],
)
def test_features_that_meet(features, caplog):
    for seed in range(2):
        assert_same_optimum(model_with({*features.split()}, seed), caplog)


@pytest.mark.parametrize("seed", range(20))
def test_mixed(seed, caplog):
    assert_same_optimum(model_with({*random.Random(seed).sample(FEATURES, 7)}, seed), caplog)


@pytest.mark.parametrize("seed", range(12))
def test_maximum_lags_mixed(seed, caplog):
    features = {
        *random.Random(seed).sample(FEATURES, 3),
        [*EXACT_LINKS, "cycles", "cycles"][seed % 6],
    }
    assert_same_optimum(model_with(features, seed), caplog)


@pytest.fixture
def model():
    """One job of two tasks, which share the first of two machines."""
    model = pyjobshop.Model()
    job, machine, _ = model.add_job(due_date=3), model.add_machine(), model.add_machine()
    for duration in (2, 3):
        model.add_mode(model.add_task(job), machine, duration)
    return model


def test_a_job_with_one_last_task_needs_no_milestone(model, caplog):
    assert dea.from_pyjobshop(model).names == ("J1/1", "J1/2", "J1/end")
    model.add_end_before_start(*model.tasks)
    problem = dea.from_pyjobshop(model)
    assert (problem.names, problem.kinds) == (("J1/1", "J1/2"), {"M1": 1})
    assert (problem.weight.tolist(), problem.due[1]) == ([0, 1], 3)
    assert not caplog.records


def test_names_may_repeat_and_modes_come_in_any_order(caplog):
    model = pyjobshop.Model()
    held = [model.add_machine(name="machines"), model.add_renewable(2, name="machines")]
    first, second = model.add_task(name="a"), model.add_task(name="a")
    for task, duration in (second, 1), (first, 2), (second, 3):
        model.add_mode(task, held, duration, [0, duration], name=f"in {duration}")
    problem = dea.from_pyjobshop(model)
    assert (problem.names, problem.labels) == (("a", "a (2)"), (("in 2",), ("in 1", "in 3")))
    assert [row.tolist() for row in problem.demands["machines (3)"]] == [[2], [1, 3]]
    assert_same_optimum(model, caplog)


def test_what_is_said_twice_or_has_no_effect(model, caplog):
    first, second = model.tasks
    for delay, setup in (2, 9), (1, 1):
        model.add_end_before_start(first, second, delay)
        model.add_setup_time(model.resources[0], first, second, setup)
    model.add_setup_time(model.resources[1], first, second, 7)
    model.add_mode(model.add_task(), model.add_renewable(1), 0, 1)
    model.add_consumable(1, [(0, 5)])
    model.add_mode(model.add_task(), model.add_machine([(4, pyjobshop.MAX_VALUE)]), 2)
    first.allow_breaks = True
    assert_same_optimum(model, caplog)


@pytest.mark.parametrize(
    ("weights", "advice"),
    [
        ({"weight_tardy_jobs": 1}, "objective='late'"),
        ({"weight_makespan": 2}, "objective={'makespan': 2}"),
        ({"weight_makespan": 1, "weight_total_flow_time": 3}, "{'makespan': 1, 'flow': 3}"),
        ({}, "0 for any schedule"),
    ],
)
def test_the_objective_is_reported(model, caplog, weights, advice):
    dea.from_pyjobshop(model.data().replace(objective=pyjobshop.Objective(**weights)))
    [record] = caplog.records
    assert (record.name, record.levelname) == ("dea", "WARNING")
    assert advice in record.getMessage()


def refused(model, feature):
    with pytest.raises(ValueError, match=f"cannot state PyJobShop's {feature}"):
        dea.from_pyjobshop(model)


@pytest.mark.parametrize("term", ["total_earliness", "max_tardiness", "total_setup_time"])
@pytest.mark.parametrize("seed", range(3))
def test_the_best_schedule_has_the_same_value_under_each_later_term(term, seed, caplog):
    window = "earliest_start" if term == "total_earliness" else "release_date"
    model = model_with({"setups", "modes", window}, seed)
    model.jobs[0].due_date = 40
    model.set_objective(weight_makespan=1, **{f"weight_{term}": 2})
    theirs, problem = model.solve(display=False, num_workers=1), dea.from_pyjobshop(model)
    objective = ast.literal_eval(caplog.messages[-1].partition("objective=")[2])
    starts, modes = zip(*((task.start, task.mode % 2) for task in theirs.best.tasks), strict=True)
    assert dea.check(problem, dea.Schedule(starts, modes), objective) == round(theirs.objective)


def test_earliness_needs_a_last_task(model):
    model.set_objective(weight_total_earliness=1)
    refused(model, "weight_total_earliness of a job with several last tasks")


@pytest.mark.parametrize(
    "name",
    ["identical_resources", "different_resources", "consecutive"],
)
def test_other_constraints_on_pairs_are_refused(model, name):
    getattr(model, f"add_{name}")(*model.tasks)
    refused(model, name)


@pytest.mark.parametrize("name", ["all_or_none", "at_least_one", "exactly_one"])
def test_selections_are_refused(model, name):
    getattr(model, f"add_select_{name}")(model.tasks)
    refused(model, f"select_{name}")


@pytest.mark.parametrize("name", ["optional", "allow_idle", "allow_breaks"])
def test_flags_of_tasks_are_refused(model, name):
    model.resources[0].breaks = [(1, 2)]
    setattr(model.tasks[1], name, True)
    refused(model, rf"{name} \(in task 1\)")


def test_no_idle_is_refused(model):
    model.resources[0].no_idle = True
    refused(model, "no_idle")


def test_same_sequence_is_refused(model):
    for _ in range(2):
        model.add_mode(model.add_task(), model.resources[1], 1)
    model.add_same_sequence(*model.resources)
    refused(model, "same_sequence")


def test_mode_dependencies_are_refused(model):
    model.add_mode_dependency(model.modes[0], model.modes[1:])
    refused(model, "mode_dependencies")


def test_a_link_that_closes_a_cycle_is_a_maximum_lag(model):
    model.add_end_before_start(*model.tasks[::-1], 1)
    model.add_start_before_end(*model.tasks, -4)
    assert dea.from_pyjobshop(model).lag == {(1, 0): (1, 4)}


@pytest.mark.parametrize("name", ["end_before_end", "end_before_start", "end_at_end"])
def test_a_cycle_needs_no_lead(model, name, caplog):
    model.add_mode(model.tasks[1], model.resources[1], 4)
    model.set_objective(weight_total_flow_time=1)
    getattr(model, f"add_{name}")(*model.tasks)
    getattr(model, f"add_{name}")(*model.tasks[::-1])
    assert_same_optimum(model, caplog)


def test_a_link_from_a_task_to_itself_is_refused(model):
    model.add_start_at_end(model.tasks[1], model.tasks[1], 3)
    refused(model, r"start_at_end from a task to itself \(in task 1\)")


def test_setups_on_two_machines_of_a_mode_are_refused(model):
    for task in model.tasks:
        model.add_mode(task, model.resources, 1)
    for machine in model.resources:
        model.add_setup_time(machine, *model.tasks, 1)
    refused(model, "setup_times on two machines")


def test_a_demand_on_a_machine_is_refused(model):
    model.add_mode(model.tasks[0], model.resources[1], 1, 2)
    refused(model, "demands on a machine")


def test_no_time_on_a_shared_machine_is_refused(model):
    model.add_mode(model.add_task(), model.resources[0], 0)
    refused(model, "duration of 0 on a machine")


def test_no_time_among_breaks_is_refused(model):
    model.add_mode(model.add_task(), model.add_renewable(1, [(0, 2)]), 0, 1)
    refused(model, "duration of 0 on a resource with breaks")


@pytest.mark.parametrize("part", ["jobs", "resources", "tasks", "modes"])
def test_a_later_field_is_refused_once_it_is_used(model, part):
    items = getattr(model, part)
    field = "colours", list, dataclasses.field(default_factory=list)
    later = dataclasses.make_dataclass("Later", [field], bases=(type(items[0]),))
    items[0] = later(**vars(items[0]))
    dea.from_pyjobshop(model)
    items[0].colours.append("red")
    refused(model, "colours")


def test_only_models_are_taken():
    with pytest.raises(TypeError, match="ProblemData or Model, not dict"):
        dea.from_pyjobshop({})


def test_pyjobshop_is_imported_only_by_a_call():
    code = "import dea, sys; dea.from_pyjobshop; assert 'pyjobshop' not in sys.modules"
    subprocess.check_call([sys.executable, "-c", code])
