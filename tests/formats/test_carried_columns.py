import csv
import pickle
from datetime import date

import pytest

import dea
from dea._base.text import unguarded
from dea._formats.stored import plan_tables, results
from dea._formats.stored.workbook_writer import MOST_LETTERS, cut_to_fit

OWN = ["task", "mode", "machine", "start", "finish"]
MODES = (
    "task,Customer,mode,duration,Tool / dig,Acme,slow,9,spade / pour,,only,1,"
    " / dig,,fast,3,digger / dig,Other,never,20,"
)
TYPED = ["007", "1e5", "=1+1", "+49 30", "-5", "@home", "'=2", "4.3.2027", "#N/A", "1,5", "nan"]
TYPED += ["12345678901234567890", 'a "b" ;c|d\te', "one\ntwo\r\nthree", "Müller 東京 😀", "_x000D_"]


@pytest.fixture(params=["plan.csv", "plan.xlsx"])
def plan(request, tmp_path):
    if request.param.endswith("xlsx"):
        pytest.importorskip("openpyxl")
    return tmp_path / request.param


@pytest.fixture
def back(tmp_path):
    """The columns of a problem's plan that follow those of the same problem without a table."""

    def run(problem):
        dea.write(problem, tmp_path / "bare.json")
        tables = []
        for one in dea.read(tmp_path / "bare.json"), problem:
            dea.write(solved(one), tmp_path / "back.csv")
            tables.append([*columns_in(tmp_path / "back.csv").items()])
        assert tables[1][: len(tables[0])] == tables[0]
        return dict(tables[1][len(tables[0]) :])

    return run


def solved(problem, **more):
    return dea.solve(problem, seed=1, max_evaluations=300, **more)


def save(path, rows, **dialect):
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, **dialect).writerows(rows)
    return path


def columns_in(path, title="schedule"):
    if path.suffix == ".csv":
        with path.open(encoding="utf-8-sig", newline="") as file:
            rows = [[*map(unguarded, row)] for row in csv.reader(file)]
    else:
        openpyxl = pytest.importorskip("openpyxl")
        unescape = openpyxl.utils.escape.unescape
        cells = [*openpyxl.load_workbook(path)[title].rows]
        assert {cell.data_type for row in cells for cell in row} <= {"s", "n", "d", "inlineStr"}
        values = ([cell.value for cell in row] for row in cells)
        rows = [[unescape(v) if isinstance(v, str) else v or "" for v in row] for row in values]
    assert len({*rows[0]}) == len(rows[0])
    return {header: cells for header, *cells in zip(*rows, strict=True)}


def assert_reads_again(cli, table, plan, *flags):
    """It is valid, and once all has started, planning again gives the same plan."""
    assert cli("check", table, plan, *flags)[1].startswith("valid")
    again = plan.with_stem("again")
    status, _, errors = cli("solve", table, "--keep", plan, "--now", 999, "--output", again, *flags)
    assert status == 0, errors
    assert columns_in(again) == columns_in(plan)


def test_unused_and_ignored_columns_follow_the_plans_own(cli, tmp_path, plan):
    rows = [["Customer", "task", "Qty", "duration", "crew", "Signed"], ["Acme", "a", 12, 2, 1, ""]]
    flags = "--capacity", "crew=1", "--column", "ignore=Qty"
    assert cli("solve", save(tmp_path / "t.csv", rows), "--output", plan, *flags)[0] == 0
    assert [*(found := columns_in(plan))] == [*OWN, "crew", "Customer", "Qty", "Signed"]
    assert [*found.values()][-3:] == [["Acme"], ["12"], [""]]


@pytest.mark.parametrize("flags", [(), ("--decimal", "comma")])
def test_cells_stay_text_and_do_not_spoil_the_plan(cli, tmp_path, plan, flags):
    rows = [[f"t{n}", "1,25" if flags else "1.25", text] for n, text in enumerate(TYPED)]
    table = save(tmp_path / "t.csv", [["task", "duration", "=a;b|c,d"], *rows], delimiter="\t")
    flags = "--machines", 1, "--column", "ignore==a;b|c,d", *flags
    assert cli("solve", table, "--output", plan, *flags)[0] == 0
    assert columns_in(plan)["=a;b|c,d"] == TYPED
    assert_reads_again(cli, table, plan, *flags)


def test_a_csv_file_guards_what_would_run(read_table, tmp_path):
    dea.write(solved(read_table("task,duration,=A1 / a,2,=1+1")), tmp_path / "plan.csv")
    lines = (tmp_path / "plan.csv").read_text("utf-8").splitlines()
    assert lines == ["task,mode,machine,start,finish,'=A1", "a,1,,0,2,'=1+1"]


CLASHES = ["Machine", "START", "finish", "Label", "node", "node_name", "machine_name", "amounts"]
CLASHES += ["start_date", "Finish Date", "setup", "setup_start", "Float", "Held by", "critical"]


@pytest.mark.parametrize("cell", ["7", "x"])
def test_no_header_passes_for_one_of_the_plan(cli, tmp_path, plan, cell):
    rest = [cell] * len(CLASHES)
    rows = [["a", "slow", 4, *rest], ["a", "fast", 2, *rest], ["b", "", 1, *rest]]
    table = save(tmp_path / "t.csv", [["task", "mode", "duration", *CLASHES], *rows])
    flags = ["--machines", 1, *(f"--column=ignore={header}" for header in CLASHES)]
    assert cli("solve", table, "--output", plan, *flags)[0] == 0
    assert [*columns_in(plan)] == [*OWN, "label", *(f"{header} (input)" for header in CLASHES)]
    assert_reads_again(cli, table, plan, *flags)


def test_headers_are_told_apart(read_table, back):
    text = "task,duration,needs,Note,note,,Note (2),Ann,Start,Start (input) / a,1,ann,b,c,d,e,f,g,h"
    assert [*back(read_table(text)).items()] == [
        ("Note", ["b"]),
        ("note (3)", ["c"]),
        ("column 6", ["d"]),
        ("Note (2)", ["e"]),
        ("Ann (input)", ["f"]),
        ("Start (input) (2)", ["g"]),
        ("Start (input)", ["h"]),
    ]


def test_carried_numbers_do_not_find_a_mode_that_is_gone(read_table, plan):
    header = "task,mode,duration,priority / "
    dea.write(solved(read_table(header + "a,x,9,7 / a,y,8,7 / a,,2,7")), plan)
    with pytest.raises(ValueError, match="in a mode that it no longer has"):
        read_table(header + "a,x,9,7 / a,y,8,7", keep=plan, now=1)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (MODES, {}, {"Customer": ["Acme", ""], "Tool": ["digger", ""]}),
        ("task,duration,Note / a,1, / a,5, / a,6,x / a,7,y", {}, {"Note": ["x"]}),
        ("task,duration,Note / a,1,x / a,5,y", {"rows": "tasks"}, {"Note": ["x", "y"]}),
        (
            "task,machine,duration,Note / a,M1;M2,9,slow / a,M3,2,fast / b,M1;M2,1,next",
            {},
            {"Note": ["fast", "next"]},
        ),
        (
            "Order,Step,Name,Hours,Customer / A,20,weld,1,x / B,10,saw,1,y / A,10,saw,2,z",
            {},
            {"Name": ["weld", "saw", "saw"], "Customer": ["x", "y", "z"]},
        ),
        ("Order,Step,task,Hours / A,10,saw,1 / A,20,weld,1", {}, {}),
        (
            "task,outline level,duration,active,Note / all,1,,yes,top / a,2,1,yes,"
            " / b,2,1,no,off / ,,,,stray / c,2,1,yes,last",
            {},
            {"Note": ["", "last"]},
        ),
        ("task,1,2,Note,4 / a,9,5,x,3 / b,,4,y,", {"capacity": 4}, {"Note": ["x", "y"]}),
        ("ID,task,duration,after / 07,a,1, / 08,b,1,a", {}, {"ID": ["07", "08"]}),
        ("ID,task,duration,after / 7,a,1, / 8,b,1,7", {}, {}),
        ("task,duration,Predecessors,Note / a,1,,x / b,1,1,y", {}, {"Note": ["x", "y"]}),
        (
            "task,duration,one,two / a,1,, / b,1,, / c,1,a,b",
            {"columns": {"after": ["one", "two"]}},
            {},
        ),
        (
            "JobID|JobName|Elapsed|User|AllocTRES / 7|fit|00:10:00|ann|cpu=2"
            " / 7.batch|batch|00:10:00||cpu=2 / 8_[1-2]|scan|00:05:00|bo|cpu=1",
            {"capacity": {"cpu": 2}},
            {"JobID": ["7", "8_1", "8_2"], "User": ["ann", "bo", "bo"]},
        ),
    ],
)
def test_each_task_gets_the_cells_of_its_row(read_table, back, text, options, expected):
    assert back(read_table(text, **options)) == expected


def test_a_workbooks_cells_come_back_as_text(tmp_path, back):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["task", "duration", "Code", "Signed on", "Share", "Customer"])
    book.active.append(["a", 1, 7, date(2027, 3, 4), 0.2, "Acme"])
    book.active.append(["b", 1, 123456789012345, None, "=E2"])
    book.active["C2"].number_format, book.active["E2"].number_format = "000", "0%"
    book.active.merge_cells("F2:F3")
    links = book.create_sheet("Links")
    for row in ["task", "needs first"], ["b", "a"]:
        links.append(row)
    book.save(tmp_path / "t.xlsx")
    columns = {"ignore": ["Code", "Share"], "after": "Links!needs first"}
    assert back(dea.read(tmp_path / "t.xlsx", columns=columns)) == {
        "Code": ["007", "123456789012345"],
        "Signed on": ["2027-03-04", ""],
        "Share": ["20%", "=E2"],
        "Customer": ["Acme", "Acme"],
    }


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_frames_come_back_as_text(library):
    given = {"task": ["a", "b"], "duration": [2, 1], "priority": [7, None], "label": ["=1", "x"]}
    problem = dea.read(pytest.importorskip(library).DataFrame(given), machines=1)
    frame = (result := solved(problem)).to_frame(library)
    assert [*frame.columns] == [*OWN, "priority", "label (input)"]
    assert (frame["priority"][0], [*frame["label (input)"]]) == ("7", ["=1", "x"])
    assert solved(problem, keep=frame, now=9).schedule == result.schedule


def test_text_that_no_file_can_hold_is_replaced(cli, tmp_path, plan):
    given = {"task": ["a"], "duration": [2], "\ufeffstart": ["x\0y\ud800"]}
    problem = dea.read(pytest.importorskip("pandas").DataFrame(given, dtype=object))
    dea.write(solved(problem), plan)
    dea.write(problem, tmp_path / "problem.json")
    assert columns_in(plan)["\ufeffstart (input)"] == ["x\ufffdy\ufffd"]
    assert cli("check", tmp_path / "problem.json", plan)[1] == "valid: makespan 2\n"


def test_only_a_workbook_cuts_long_cells(cli, tmp_path, plan):
    table = save(tmp_path / "t.csv", [["task", "duration", "h" * 40_000], ["a", 1, "x" * 100_000]])
    assert cli("solve", table, "--output", plan)[0] == 0
    expected = "x" * 100_000 if plan.suffix == ".csv" else "x" * (MOST_LETTERS - 1) + "…"
    assert [*columns_in(plan).values()][-1] == [expected]
    assert_reads_again(cli, table, plan)


@pytest.mark.parametrize(("letter", "stored"), [("x", 1), ("😀", 2), ("\x1b", 7)])
def test_a_cut_counts_letters_as_they_are_stored(letter, stored):
    fitting = letter * (MOST_LETTERS // stored)
    assert cut_to_fit(fitting) == fitting
    assert cut_to_fit(fitting + letter) == letter * ((MOST_LETTERS - 1) // stored) + "…"


def test_a_workbook_leaves_out_surplus_columns(read_table, tmp_path, monkeypatch, caplog):
    pytest.importorskip("openpyxl")
    monkeypatch.setattr(plan_tables, "MOST_COLUMNS", 6)
    dea.write(solved(read_table("task,duration,One,Two / a,1,x,y")), tmp_path / "plan.xlsx")
    assert [*columns_in(tmp_path / "plan.xlsx")] == [*OWN, "One"]
    assert "the columns from 'Two' on are left out" in caplog.text


def test_columns_that_would_make_a_plan_too_large_are_left_out(
    read_table, plan, monkeypatch, caplog
):
    monkeypatch.setattr(plan_tables, "MAX_FILE_BYTES", 5000)
    dea.write(solved(read_table(f"task,duration,One,Two / a,1,{'x' * 3000},{'y' * 3000}")), plan)
    assert [*columns_in(plan)] == [*OWN, "One"]
    assert "the columns from 'Two' on are left out" in caplog.text


def test_a_results_json_gives_them_back(read_table, tmp_path):
    result = solved(read_table(MODES))
    assert result.to_dict()["schedule"][0]["columns"] == {"Customer": "Acme", "Tool": "digger"}
    dea.write(result, tmp_path / "result.json")
    for name, one in ("old.csv", result), ("new.csv", dea.read_result(tmp_path / "result.json")):
        dea.write(one, tmp_path / name)
    assert columns_in(tmp_path / "new.csv") == columns_in(tmp_path / "old.csv")


def test_json_that_would_be_too_large_leaves_them_out(read_table, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(results, "MAX_FILE_BYTES", 5000)
    dea.write(solved(read_table(f"task,duration,One / a,1,{'x' * 5000}")), tmp_path / "result.json")
    assert "columns" not in dea.read_result(tmp_path / "result.json").to_dict()["schedule"][0]
    assert "the unused columns are left out" in caplog.text


def test_without_a_schedule_the_headers_stay(read_table, plan):
    dea.write(solved(read_table("task,duration,deadline,Note / a,2,1,x")), plan)
    assert columns_in(plan) == {header: [] for header in (*OWN, "Note")}


def test_each_point_of_a_front_has_the_cells_of_its_modes(cli, tmp_path, plan):
    rows = [["task", "duration", "cost", "Tool", "point"], ["a", 1, 9, "digger", "north"]]
    table = save(tmp_path / "t.csv", [*rows, ["a", 5, 2, "spade", ""]])
    both = "--objective", "makespan", "--objective", "cost", "--evaluations", 500, "--seed", 1
    assert cli("front", table, *both, "--output", plan)[0] == 0
    found = columns_in(plan, "schedules")
    assert [*found] == ["point", "makespan", "total cost", *OWN, "cost", "Tool", "point (input)"]
    assert (found["Tool"], found["point (input)"]) == (["digger", "spade"], ["north", "north"])


def test_carried_columns_are_no_part_of_the_problem(read_table):
    one, other = (read_table(f"task,duration{rest}") for rest in (",Note / a,1,x", " / a,1"))
    assert (one, hash(one)) == (other, hash(other))


def test_they_outlast_pickles_and_changes(read_table, back):
    expected = back(problem := read_table(MODES))
    assert back(pickle.loads(pickle.dumps(problem))) == expected
    assert back(problem.replace(machines=1, names=["x", "y"])) == expected
    again = solved(problem, keep=solved(problem), now=1)
    assert back(pickle.loads(pickle.dumps(again)).problem) == expected


def test_planning_again_takes_the_cells_of_the_new_table(read_table, back, plan):
    dea.write(solved(read_table("task,duration,Note / a,2,old / b,1,gone")), plan)
    problem = read_table("task,duration,Note / c,1,rush / a,2,new", keep=plan, now=1)
    assert back(problem) == {"Note": ["rush", "new"]}


@pytest.mark.parametrize(
    ("durations", "labels", "tool"),
    [
        ([2, 8], ["fast", "slow"], "digger"),  # by label
        ([20, 9, 3], None, "digger"),  # by length
        ([8, 2, 19], None, "digger"),  # by place
        ([9, 3, 20, 1], ["slow", "fast", "never", "new"], "spade"),
    ],
)
def test_cells_follow_tasks_and_modes_that_change(read_table, back, durations, labels, tool):
    changed = read_table(MODES).replace(
        durations=[[1], durations], names=["rush", "dig"], labels=labels and [[""], labels]
    )
    assert back(changed) == {"Customer": ["", "Acme"], "Tool": ["", tool]}


def test_cells_follow_a_modes_machine(read_table, back):
    problem = read_table("task,machine,duration,Note / a,M1,2,one / a,M2,3,two")
    assert back(problem.replace(durations=[[2, 3]], machine=[["M2", "M1"]])) == {"Note": ["two"]}
