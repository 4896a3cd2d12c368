"""Job shops and flexible job shops, as the field publishes them."""

import json
import os
import subprocess
import sys

import pytest

import dea

PAIRS = "3 2\n0 3 1 12\n1 4 0 1\n0 2 1 15\n"
OTHER_PAIRS = "1 3\n2 7 0 8 1 9\n"
MATRICES = "3 2\n3 12\n4 1\n2 15\n1 2\n2 1\n1 2\n"
HEADING = "Nb of jobs, Nb of Machines, Time seed, Machine seed, Upper bound, Lower bound\n"
TAILLARD = HEADING + "  3  2  84061  39819  31  31\nTimes\n 3 12\n 4 1\n 2 15\n"
TAILLARD += "Machines\n 1 2\n 2 1\n 1 2\n"
FLEXIBLE = "2 3 1.33\n2 2 1 5 3 4 1 2 6\n1 1 3 17\n"
RULE = " " + "+" * 29 + "\n"
PREFACE = "Two shops, made up in 2026.\n\n" + "Each has jobs, machines and times.\n" * 60


def instance(name, text):
    return f"{RULE}\n instance {name}\n\n{RULE} Somebody's 3x2 instance (Table 1, no. 5)\n{text}"


LIBRARY = PREFACE + instance("ab1", PAIRS) + instance("ab2", OTHER_PAIRS) + "+++++ EOF +++++\n"


@pytest.fixture
def read(tmp_path):
    def run(text, name="shop.txt", saved_as="utf-8", **options):
        (tmp_path / name).write_bytes(text.encode(saved_as))
        return dea.read(tmp_path / name, **options)

    return run


def as_table(first_machine):
    steps = [(1, 1, 0, 3), (1, 2, 1, 12), (2, 1, 1, 4), (2, 2, 0, 1), (3, 1, 0, 2), (3, 2, 1, 15)]
    rows = (f"J{job},{step},M{m + first_machine},{time}\n" for job, step, m, time in steps)
    return "job,step,machine,duration\n" + "".join(rows)


@pytest.mark.parametrize("name", ["shop.txt", "shop.jsp", "shop.JSS", "shop"])
@pytest.mark.parametrize(
    ("text", "first_machine"),
    [
        (PAIRS, 0),
        (PAIRS.replace(" ", "\t").replace("\n", "\t\r\n\r\n"), 0),
        (PAIRS.replace("\n", "\r"), 0),
        ("A small shop\n" + PAIRS, 0),
        ("3 jobs on 2 machines\n" + PAIRS, 0),
        (instance("ab1", PAIRS) + RULE + "END OF DATA\n", 0),
        ("#++++\n# instance ab1\n#++++\n# Somebody's 3x2\n" + PAIRS + "# the end", 0),
        (TAILLARD, 1),
        (TAILLARD.rstrip(), 1),
        (TAILLARD.removeprefix(HEADING), 1),
        (MATRICES, 1),
    ],
)
def test_a_job_shop_equals_its_table(read, caplog, name, text, first_machine):
    assert read(text, name, strict=True) == read(as_table(first_machine), "table.csv")
    assert not caplog.records


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_encodings(read, encoding):
    assert read(PAIRS, saved_as=encoding) == read(PAIRS)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (FLEXIBLE, "shop.fjs"),
        (FLEXIBLE, "shop.txt"),
        (FLEXIBLE.replace(" 1.33", ""), "shop.FJS"),
        (FLEXIBLE.replace("1.33", "1"), "shop.fjs"),
        (FLEXIBLE.replace("5 3", "5\n  3"), "shop.fjs"),
        (FLEXIBLE.replace("1 3 17", "2 3 17 3 17"), "shop.fjs"),
    ],
)
def test_a_flexible_shop_equals_its_table(read, text, name):
    table = "job,step,machine,duration\nJ1,1,M1,5\nJ1,1,M3,4\nJ1,2,M2,6\nJ2,1,M3,17\n"
    assert read(text, name, strict=True) == read(table, "table.csv")


def test_flow_counts_each_job_once(read):
    assert read(PAIRS).weight.tolist() == [0, 1] * 3


def test_flags_apply(read):
    assert read(PAIRS, machines={"m0": 2}, unit="h").kinds == {"M0": 2, "M1": 1}


def test_choosing_an_instance(read):
    assert read(LIBRARY, sheet="ab1") == read(LIBRARY, sheet="1") == read(PAIRS, sheet="1")
    assert read(LIBRARY, sheet="AB2") == read(LIBRARY, sheet=2) == read(OTHER_PAIRS)
    assert read(TAILLARD.replace("15", "16") + TAILLARD, sheet="2") == read(TAILLARD)


@pytest.mark.parametrize(
    ("text", "sheet", "message"),
    [
        (LIBRARY, None, r"2 instances \(ab1, ab2\).*sheet='ab1'"),
        (LIBRARY, "3", r"no instance '3'.*\(ab1, ab2\)"),
        (TAILLARD * 3, None, r"3 instances \(1, 2, 3\).*sheet='1'"),
        (PAIRS, "ab1", "no instance 'ab1'"),
        (LIBRARY.replace("ab2", "ab1"), "ab1", "more than one instance"),
        (LIBRARY.replace(" instance ab1", ""), "1", "line 2|line 3"),
        (LIBRARY.replace(" instance ab2", ""), "1", "line 78: expected the end of the instance"),
    ],
)
def test_a_choice_is_needed(read, text, sheet, message):
    with pytest.raises(ValueError, match=message):
        read(text, sheet=sheet)


def test_the_command(cli, tmp_path):
    (path := tmp_path / "shops.txt").write_text(LIBRARY, "utf-8")
    status, _, errors = cli("solve", path)
    assert status != 0
    assert "--sheet ab1" in errors
    status, output, _ = cli("solve", path, "--sheet", "ab1", "--seed", 1, "--json")
    assert (status, json.loads(output)["makespan"]) == (0, 31)


@pytest.mark.skipif(os.name == "nt", reason="has no /dev/stdin")
@pytest.mark.parametrize("text", [LIBRARY, as_table(0)], ids=["shop", "table"])
def test_a_pipe(text):
    command = [sys.executable, "-m", "dea", "read", "/dev/stdin", "--sheet", "ab1"]
    assert b"6 tasks" in subprocess.check_output(command, input=text.encode("utf-8"))


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("3 2\n", 1, "ends before the machines and times of job 1"),
        (PAIRS.replace("3 2", "4 2"), 4, "ends before the machines and times of job 4"),
        (PAIRS.replace("3 2", "2 2"), 4, "expected the end of the instance after 2 jobs"),
        (PAIRS.replace("3 2", "3 x"), 1, "'x' is no whole number"),
        (PAIRS.replace("3 2", "0 2"), 1, "from 1 to 100,000 tasks"),
        (PAIRS.replace("3 2", "999999999 2"), 1, "from 1 to 100,000 tasks"),
        (PAIRS.replace("3 2", "3 2000"), 1, "from 1 to 1,000 machines"),
        (PAIRS.replace("0 3 1", "0 3"), 2, "expected 4 numbers .*, not 3"),
        (PAIRS.replace("4 0 1", "4 0 1 7"), 3, "expected 4 numbers .*, not more"),
        (PAIRS.replace("4 0 1", "4 2 1"), 3, "must be from 0 to 1, not 2"),
        (PAIRS.replace("12", "-12"), 2, "'-12' is no whole number"),
        (PAIRS.replace("15", "1.5"), 4, "'1.5' is no whole number"),
        (TAILLARD.replace(" 4 1\n", ""), 6, "'Machines' is no whole number"),
        (TAILLARD.replace(" 2 1\n", " 2 2\n"), 9, "lacks 1"),
        (TAILLARD.replace(" 2 1\n", " 0 1\n"), 9, "lacks 2"),
        (TAILLARD.replace("  31\n", "\n"), 2, "expected 6 numbers"),
        (TAILLARD + " 1 2\n", 11, "expected the end of the instance"),
        (TAILLARD + HEADING, 11, "ends before the size"),
        (MATRICES.removesuffix("1 2\n"), 6, "ends before the machines of job 3"),
        (FLEXIBLE.replace("2 3 1", "3 3 1"), 3, "ends before job 3's count"),
        (FLEXIBLE.replace("2 3 1", "1 3 1"), 3, "expected the end of the file"),
        (FLEXIBLE.replace("1.33", "many"), 1, "perhaps an average"),
        (FLEXIBLE.replace("2 3 1", "2 3000 1"), 1, "from 1 to 1,000"),
        (FLEXIBLE.replace("1 5", "0 5"), 2, "a machine for operation 1 of job 1 .* not 0"),
        (FLEXIBLE.replace("3 17", "4 17"), 3, "from 1 to 3, not 4"),
        (FLEXIBLE.replace("3 4", "1 4"), 2, "two times on machine 1"),
        (FLEXIBLE.replace("2 6", "2 6 1"), 2, "'1' follows job 1's 2 operations"),
        (FLEXIBLE.replace("2 6", "2"), 3, "that job begins on line 2"),
        (FLEXIBLE.replace("1 1 3", "1 0 3"), 3, "count of machines .* not 0"),
        (FLEXIBLE.replace("1 1 3", "99999 1 3"), 3, "limit of 100,000 tasks"),
    ],
)
def test_damage_is_refused_by_line(read, text, line, message):
    with pytest.raises(ValueError, match=f"shop.txt, line {line}: .*{message}"):
        read(text)


@pytest.mark.parametrize("name", ["shop.fjs", "shop.jsp"])
@pytest.mark.parametrize("text", ["", "nothing of the kind\n"])
def test_a_suffix_that_promises_a_shop(read, name, text):
    with pytest.raises(ValueError, match="line 1"):
        read(text, name)


@pytest.mark.parametrize("text", [PAIRS, MATRICES, TAILLARD, FLEXIBLE])
def test_no_cut_goes_unnoticed(read, text, caplog):
    for length in range(len(text) - 1):
        caplog.clear()
        try:
            read(text[:length])
            said = caplog.text
        except ValueError as refusal:
            said = str(refusal)
        assert "shop.txt" in said


@pytest.mark.parametrize("text", [PAIRS, FLEXIBLE])
def test_a_last_line_without_an_end_gets_a_note(read, text, caplog):
    assert read(text.rstrip()) == read(text)
    assert "may be cut" in caplog.text


def test_a_machine_visited_twice_gets_a_note(read, caplog):
    assert read(PAIRS.replace("1 4", "0 4")).machine[2:4] == (("M0",), ("M0",))
    assert "line 3: job 2 of 3 visits a machine twice" in caplog.text


@pytest.mark.parametrize(
    ("seeds", "numbers", "message"),
    [
        ("initial seed, upper bound and lower bound", "7 9 9", "flow shop"),
        ("time seed, machine seed, upper bound, lower bound", "7 8 9 9", "open shop"),
    ],
)
def test_other_shops_of_taillard_are_refused(read, seeds, numbers, message):
    text = f"2 2 {numbers}\nprocessing times :\n1 2\n2 1\nmachines :\n1 2\n2 1\n"
    for heading in f"number of jobs, number of machines, {seeds} :\n", "":
        with pytest.raises(ValueError, match=message):
            read(heading + text)


@pytest.mark.parametrize("title", ["2027 3\n", PAIRS, "instance a\n1 2\n", HEADING + "1 2\n"])
def test_a_table_stays_one_under_any_title(read, title):
    assert read(title + "task,duration\ndig,3\n").names == ("dig",)
    columns = {"task": "what", "duration": "long"}
    assert read(title + "what,long\ndig,3\n", columns=columns).names == ("dig",)


@pytest.mark.parametrize("text", ["1\t5\n2\t7\n", "1\t5\t2\n2\t7\t1\n", "a\tb\n1\t5\n2\t7\n"])
def test_a_table_without_headers_is_told_so(read, text):
    with pytest.raises(ValueError, match="no line has the headers"):
        read(text)
