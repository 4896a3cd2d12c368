"""Give dea's schedule to CP-SAT as a hint, and let CP-SAT prove it optimal or improve it."""

from pathlib import Path

from ortools.sat.python import cp_model

import dea

problem = dea.read(
    Path(__file__).with_name("workshop.csv"), capacity={"crew": 6, "crane": 1}, budget={"cost": 150}
)
ours = dea.solve(problem, seed=1, max_evaluations=5000)

model = cp_model.CpModel()
horizon = int(ours.makespan)
makespan = model.new_int_var(0, horizon, "makespan")
starts = [model.new_int_var(0, horizon, name) for name in problem.names]
ends = [model.new_int_var(0, horizon, name) for name in problem.names]
chosen, intervals = {}, {}
for task, durations in enumerate(problem.durations):
    model.add_hint(starts[task], int(ours.schedule.start[task]))
    model.add_hint(ends[task], int(ours.schedule.finish[task]))
    for mode, duration in enumerate(durations):
        chosen[task, mode] = pick = model.new_bool_var("")
        model.add_hint(pick, bool(mode == ours.schedule.mode[task]))
        intervals[task, mode] = model.new_optional_fixed_size_interval_var(
            starts[task], int(duration), pick, ""
        )
        model.add(ends[task] == starts[task] + int(duration)).only_enforce_if(pick)
    model.add_exactly_one(chosen[task, mode] for mode in range(len(durations)))
    model.add(ends[task] <= makespan)
    for earlier in problem.after[task]:
        model.add(ends[earlier] <= starts[task])
for name, table in problem.demands.items():
    amounts = [int(table[task][mode]) for task, mode in chosen]
    if name in problem.capacity:
        model.add_cumulative(intervals.values(), amounts, int(problem.capacity[name]))
    else:
        spent = cp_model.LinearExpr.weighted_sum(list(chosen.values()), amounts)
        model.add(spent <= int(problem.budget[name]))
model.add_hint(makespan, horizon)
model.minimize(makespan)

solver = cp_model.CpSolver()
solver.parameters.max_time_in_seconds = 30
solver.parameters.catch_sigint_signal = False  # or Python never sees Ctrl-C again
status = solver.status_name(solver.solve(model))
theirs = dea.Schedule(
    start=[solver.value(start) for start in starts],
    mode=[mode for (_, mode), pick in chosen.items() if solver.boolean_value(pick)],
)
print(f"dea: {ours.makespan:g}; CP-SAT: {dea.check(problem, theirs):g} ({status})")
