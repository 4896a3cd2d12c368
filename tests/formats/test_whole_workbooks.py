"""A workbook beyond its table of tasks: other sheets, empty cells, and those that dea writes."""

import re
import subprocess
import sys
import tracemalloc
import zipfile

import pytest

import dea

openpyxl = pytest.importorskip("openpyxl")


def book_of(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, text in sheets.items():
        page = book.create_sheet(title)
        for row in text.split(" / "):
            page.append(row.split(","))
    book.save(path)
    return path


TASKS = "ID,Name,Duration / 1,dig,5 / 2,pour,3 / 3,cure,1"


@pytest.mark.parametrize(
    ("other", "makespan"),
    [
        ("Predecessor,Successor / 1,2 / 2,3", 9),
        ("Task,Waits for,Type,Lag / pour,dig,SS,4 / cure,pour,FS,0", 8),
        ("Pred ID,Pred Name,Succ ID,Succ Name / 1,dig,2,pour", 8),
        ("Task Name,Resource Name,Units / dig,ann,100% / pour,ann,50% / cure,ann,50%", 8),
        ("Vorgang,Maschine / dig,M1 / pour,M1", 8),
        ("col_1,col_2 / 1,2 / 2,3", 9),
        ("Person,Tasks / ann,dig;pour / bo,cure", 8),
    ],
)
def test_a_sheet_that_names_tasks_is_a_doubt_that_joins_it(tmp_path, other, makespan):
    path = book_of(tmp_path / "t.xlsx", Tasks=TASKS, More=other)
    [doubt] = dea.read(path).doubts
    assert "'More'" in doubt["text"]
    first, *_, last = (dea.read(path, flags=words, strict=True) for words in doubt["choices"])
    assert [dea.solve(one, max_evaluations=500).makespan for one in (first, last)] == [makespan, 5]


@pytest.mark.parametrize(
    "other",
    [
        "ID,Name,Group / 1,ann,site / 2,bo,site",
        "Task,Notes / dig,Mind the cable / pour,Order early",
        "task,mode,start / dig,1,0 / pour,1,0",
        "Read me",
    ],
)
def test_other_sheets_are_no_doubt(tmp_path, other):
    assert dea.read(book_of(tmp_path / "t.xlsx", Tasks=TASKS, More=other)).doubts == []


def test_a_slip_on_another_sheet_stays_a_doubt(tmp_path):
    links = "From task,To task / dig,pour / dig,cure / pour,cure / dig,cure / pour,cur"
    [doubt] = dea.read(book_of(tmp_path / "t.xlsx", Tasks=TASKS, Links=links)).doubts
    assert "'Links'" in doubt["text"]


def test_a_cells_indent_shows_an_outline(tmp_path):
    book = openpyxl.load_workbook(path := book_of(tmp_path / "t.xlsx", Tasks=TASKS))
    for cell in "B3", "B4":
        book.active[cell].alignment = openpyxl.styles.Alignment(indent=1)
    book.save(path)
    assert dea.read(path, flags=dea.read(path).doubts[0]["choices"][0]).names == ("pour", "cure")


@pytest.mark.parametrize("code", ['0,.0"k"', '0.0,"k"', '#,##0,.00"k"'])
def test_a_comma_before_the_point_scales_too(tmp_path, code):
    book = openpyxl.Workbook()
    book.active.append(["task", "duration", "cost"])
    book.active.append(["a", 1, 2500])
    book.active["C2"].number_format = code
    book.save(path := tmp_path / "t.xlsx")
    assert dea.solve(dea.read(path, budget="2.5k")).status == "optimal"
    assert dea.solve(dea.read(path, budget="2.4k")).status == "infeasible"


def with_rows_ending_in(path, ending):
    with zipfile.ZipFile(book_of(path, Tasks=TASKS)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    name = "xl/worksheets/sheet1.xml"
    parts[name] = re.sub(rb"<dimension[^>]*>", b"", parts[name]).replace(b"</sheetData>", ending)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return path


@pytest.mark.parametrize(
    "rows",
    [
        lambda: b"".join(
            b'<row r="%d"><c r="XFD%d" s="0"/></row>' % (n, n) for n in range(5, 3000)
        ),
        lambda: b"<row>" + b"<c/>" * 1_000_000 + b"</row>",
        lambda: b"<row/>" * 1_000_000,
    ],
)
def test_memory_follows_the_filled_cells(tmp_path, rows):
    path = with_rows_ending_in(tmp_path / "t.xlsx", rows() + b"</sheetData>")
    tracemalloc.start()
    try:
        assert dea.read(path).names == ("dig", "pour", "cure")
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()


def test_empty_cells_that_hold_a_place_are_kept_or_refused(tmp_path):
    text = b'<c t="inlineStr"><is><t>seal</t></is></c>'
    row = b"<row>%b" + text + b"<c><v>2</v></c></row></sheetData>"
    assert dea.read(with_rows_ending_in(tmp_path / "t.xlsx", row % b"<c/>")).names[-1] == "seal"
    with pytest.raises(ValueError, match="empty cells"):
        dea.read(with_rows_ending_in(tmp_path / "t.xlsx", row % (b"<c/>" * 600_000)))


def test_a_far_column_keeps_its_address(tmp_path, caplog):
    book = openpyxl.load_workbook(path := book_of(tmp_path / "t.xlsx", Tasks=TASKS))
    book.active["XFD3"] = "stray"
    book.save(path)
    assert len(dea.read(path).names) == 3
    assert "number 16384, without a header" in caplog.text


@pytest.mark.parametrize("label", ["'=x", "=x", " x  y "])
def test_a_workbook_of_ours_is_kept_whatever_its_labels(tmp_path, label):
    problem = dea.Problem(
        [[2, 3], [1]], names=["'=a", "b"], labels=[[label, "z"], [""]], machines=1
    )
    dea.write(problem, tmp_path / "p.json")
    result = dea.solve(problem, seed=1)
    dea.write(result, tmp_path / "p.xlsx")
    again = dea.solve(dea.read(tmp_path / "p.json", keep=tmp_path / "p.xlsx", now=2.5))
    assert again.schedule.start.tolist() == result.schedule.start.tolist()


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and a limit on files")
@pytest.mark.parametrize("fault", ["os.symlink('/dev/full', 'p.xlsx')", "limit(1, (9000, 9000))"])
def test_a_failed_write_prints_no_traceback(tmp_path, fault):
    (tmp_path / "t.csv").write_text(
        "task,duration\n" + "\n".join(f"t{n},1" for n in range(900)), "utf-8"
    )
    code = f"import os; from resource import setrlimit as limit; import dea._cli; {fault}; "
    code += "raise SystemExit(dea._cli.main(['solve', 't.csv', '--output', 'p.xlsx']))"
    done = subprocess.run(
        [sys.executable, "-Bc", code], cwd=tmp_path, capture_output=True, check=False
    )
    assert done.returncode == 2
    assert [b"p.xlsx" in line for line in done.stderr.splitlines()] == [True]
