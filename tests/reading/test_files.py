"""Files as people and other tools write them."""

import bz2
import csv
import gzip
import lzma

import highspy
import numpy as np
import pulp
import pyomo.environ as pyo
import pytest
from pyscipopt import Model

import diversitree
from diversitree import ModelError
from diversitree.reading import load
from diversitree.reading.solutions import read_starts
from diversitree.support import text as reading_text
from tests.support import (
    KNAPSACK,
    MODELS,
    VALUES,
    WEIGHTS,
    assert_one_line_error,
    knapsack_solutions,
    run,
    vectors,
    write,
)

EXPECTED = [
    {**row, "path": folder / row["file"]}
    for folder in (MODELS, MODELS / "faults")
    for row in csv.DictReader((folder / "expected.csv").read_text().splitlines())
]
ERRORS = {
    "infeasible.lp": "is infeasible",
    "unbounded.lp": "is unbounded",
    "truncated.mps": "incomplete",
    "empty.lp": "no model",
    "variable_on_right.lp": "line 4: 'b' follows the right-hand side",
    "binary_out_of_bounds.lp": "the binary 'a' has no value from 2 to 3",
}
LP, MPS = KNAPSACK.read_text(), (MODELS / "pulp_maximise.mps").read_text()


def everything(path, gap=0.1, **options):
    return diversitree.solve(path, gap, 1000, **options)


def assert_is_the_knapsack(path, names=None):
    result = everything(path)
    assert result.optimum == 35
    assert set(vectors(result, names or [f"x{j}" for j in range(8)])) == knapsack_solutions(31.5)


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: f"{row['file']} {row['options']}")
def test_expected_table(row, capfd):
    options = {"pool": 1000}
    for flag, *value in map(str.split, row["options"].split("--")[1:]):
        if flag == "vars":
            options.setdefault("vars", []).extend(value)
        elif value:
            options[flag.replace("-", "_")] = value[0]
        else:
            options["sense"] = flag
    options["abs_gap"] = float(options.get("abs_gap", 0))
    if row["solutions"] == "error":
        with pytest.raises(ModelError, match=ERRORS[row["file"]]):
            everything(row["path"], **options)
    else:
        result = everything(row["path"], **options)
        assert result.optimum == pytest.approx(float(row["optimum"]), rel=1e-9, abs=0)
        assert len(result.solutions) == int(row["solutions"])
        assert {name for s in result.solutions for name in s.values} <= set(load(row["path"]).names)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("text", [LP, MPS], ids=["lp", "mps"])
@pytest.mark.parametrize(
    ("name", "encode"),
    [
        ("model", str.encode),
        ("model.txt", str.encode),
        ("model.LP", str.encode),
        ("model.Mps.GZ", lambda text: gzip.compress(text.encode())),
        ("model.bz2", lambda text: bz2.compress(text.encode("utf-8-sig"))),
        ("model", lambda text: lzma.compress(text.encode("utf-16"))),
        ("model.gz", str.encode),
        ("model.xz", lambda text: gzip.compress(text.encode())),
        ("model.lp", lambda text: ("\ufeff" + text).encode("utf-16-be")),
        ("model.lp", lambda text: text.encode("utf-32")),
        ("model.mps", lambda text: text.replace("\n", "\r").encode()),
        ("model.mps", lambda text: text.replace(" ", "\t").encode() + b"\x1a"),
        ("model.mps", lambda text: text.lower().encode()),
    ],
)
def test_content_decides_the_format(tmp_path, text, name, encode):
    (tmp_path / name).write_bytes(encode(text))
    assert_is_the_knapsack(tmp_path / name)


@pytest.mark.parametrize(
    "names",
    [
        ["x[1,a-b]", "x[2][3]", "y(1,-2)", "größe", "価格", "e1", "a.b", "n" * 400],
        ["end", "bin", "max", "st", "gen", "free", "bounds", "v1"],
    ],
)
def test_lp_names_come_back(tmp_path, names):
    text = LP.replace("Binaries\n x0 x1 x2 x3", "Binaries\nx0\nx1\nx2\nx3")
    for j, name in enumerate(names):
        text = text.replace(f"x{j}", name)
    assert_is_the_knapsack(write(tmp_path / "names.lp", text), names)


def test_fixed_mps_names_keep_their_spaces(tmp_path):
    text = MPS.replace("e+00", "").replace("00000000e+01", "e+01").replace("000000000", "").replace("_C1", "c 1")
    for j in range(8):
        text = text.replace(f"x{j} ", f"x {j}")
    assert_is_the_knapsack(write(tmp_path / "fixed.mps", text), [f"x {j}" for j in range(8)])


GUROBI_LP = (
    LP.replace("Maximize", "\\ Model knapsack\n\\ LP format - for model browsing.\nMaximize")
    .replace(" value:", " 0 Constant")
    .replace("Binaries", "Bounds\n Constant = 1\nBinaries")
)
CPLEX_LP = "\\ENCODING=ISO-8859-1\n\\Problem name: knapsack\n\n" + LP.replace(" +7 x5", "\n      + 7 x5").replace(
    "Binaries", "Bounds\n 0 <= x0 <= 1\nBinaries"
)


@pytest.mark.parametrize(
    "text",
    [
        GUROBI_LP,
        CPLEX_LP,
        LP.replace("value: ", "2nd-goal: 4 ").replace("+8 x4", "- 40e-1 +8 x4").replace("weight:", "row[a:b]:"),
        LP.replace("value: ", "value: -1e+1 ").replace("+5 x7\n", "+5 x7 + 10\n"),
        LP.replace("Maximize\n", "MAXIMISE ").replace("Subject To\n", "s.t. ").replace("Binaries\n", "binary "),
        LP.replace("+12 x0", "12x0").replace("<= 19", "=<1.9e1"),
        MPS.replace("*SENSE:Maximize\n", "").replace("ROWS", "OBJSENSE MAX\nROWS"),
        MPS.replace("*SENSE:Maximize\n", "").replace("ROWS", "OBJSENSE\n    MAXIMIZE\nROWS"),
        MPS.replace(" L  _C1", " N  other\n L  _C1").replace("e+01", "D+01"),
    ],
)
def test_dialects(tmp_path, text):
    assert_is_the_knapsack(write(tmp_path / "model", text))


@pytest.mark.parametrize("extension", ["lp", "mps"])
def test_files_from_highs_pulp_and_pyomo(tmp_path, extension):
    path = tmp_path / f"model.{extension}"
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(KNAPSACK))
    highs.writeModel(str(path))
    assert_is_the_knapsack(path)

    problem = pulp.LpProblem("knapsack", pulp.LpMaximize)
    x = [problem.add_variable(f"x{j}", cat="Binary") for j in range(8)]
    problem += pulp.lpDot(VALUES, x)
    problem += pulp.lpDot(WEIGHTS, x) <= 19
    (problem.writeLP if extension == "lp" else problem.writeMPS)(str(path))
    assert_is_the_knapsack(path)

    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(8), domain=pyo.Binary)
    model.value_ = pyo.Objective(expr=sum(VALUES[j] * model.x[j] for j in range(8)), sense=pyo.maximize)
    model.weight = pyo.Constraint(expr=sum(WEIGHTS[j] * model.x[j] for j in range(8)) <= 19)
    model.write(str(path), io_options={"symbolic_solver_labels": True})
    assert_is_the_knapsack(path, [f"x({j})" for j in range(8)])


@pytest.mark.parametrize(("extension", "kept"), [("cip", ".cip"), ("cip", ""), ("pip", ".pip")])
def test_scips_other_formats(tmp_path, extension, kept):
    model = Model()
    model.hideOutput()
    model.readProblem(str(KNAPSACK))
    model.writeProblem(str(tmp_path / f"written.{extension}"), verbose=False)
    assert_is_the_knapsack((tmp_path / f"written.{extension}").rename(tmp_path / f"model{kept}"))


@pytest.mark.parametrize("through", ["lp", "mps"])
@pytest.mark.parametrize(
    ("old", "new", "allowed"),
    [
        ("Binaries", " pair: x0 = 1 -> x6 + x7 <= 0\nBinaries", lambda x: not (x[0] and (x[6] or x[7]))),
        ("Binaries", " pair: x4 = 0 -> x6 >= 1\nBinaries", lambda x: x[4] or x[6]),
        ("End", "SOS\n one: S1:: x0:1 x1:2 x2:3\nEnd", lambda x: sum(x[:3]) <= 1),
        ("End", "SOS\n two: S2:: x0 : 1 x1 : 2 x2 : 3\nEnd", lambda x: not (x[0] and x[2])),
        (
            "Binaries",
            " q: [ x0 * x7 + x1 * x2 ] <= 0.5\nBinaries",
            lambda x: not (x[0] and x[7]) and not (x[1] and x[2]),
        ),
        (
            "Binaries",
            " s - x0 - x1 - x2 = 0\nBounds\n 2 <= s <= 3\nSemi-Continuous\n s\nBinaries",
            lambda x: sum(x[:3]) != 1,
        ),
    ],
    ids=["indicator", "indicator on zero", "sos1", "sos2", "quadratic", "semi-continuous"],
)
def test_special_constraints_against_brute_force(tmp_path, old, new, allowed, through):
    path = write(tmp_path / "special.lp", LP.replace(old, new))
    if through == "mps" and "Semi" in new:
        text = MPS.replace(" L  _C1", " L  _C1\n E  link").replace("RHS\n", "    s  link  1\nRHS\n", 1)
        for j in range(3):
            text = text.replace(f"    x{j}        OBJ", f"    x{j}  link  -1\n    x{j}        OBJ")
        path = write(tmp_path / "special.mps", text.replace("ENDATA", " LO BND s 2\n SC BND s 3\nENDATA"))
    elif through == "mps":
        model = Model()
        model.hideOutput()
        model.readProblem(str(path))
        model.writeProblem(str(path := tmp_path / "special.mps"), verbose=False)
    result = everything(path)
    assert set(vectors(result, [f"x{j}" for j in range(8)])) == knapsack_solutions(0.9 * result.optimum, allowed)
    assert not knapsack_solutions(result.optimum + 1, allowed)
    assert {name for solution in result.solutions for name in solution.values} <= {"s", *(f"x{j}" for j in range(8))}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (LP.replace("End", ""), "incomplete"),
        (LP.replace("Maximize", "Maximze"), "line 1: expected Minimize or Maximize"),
        (LP.replace("Binaries", "Bounds\n x0 <= 1\nBinarys"), "line 7: 'Binarys'"),
        (LP.replace("+12 x0", "+12,5 x0"), "line 2: the number 12,5 has a comma"),
        (LP.replace("+12 x0", "+nan x0"), "NaN"),
        (LP.replace("<= 19", "<= x3"), "line 4: .*x3"),
        (LP + "Generals\n x0\nEnd", "follows End"),
        (LP.replace("Maximize", "Maximize multi-objectives"), "multi-objective"),
        ("max: 3 x + 2 y;\nc1: x + y <= 4;\nint x;", "lp_solve"),
        (MPS.replace("x3        _C1", "x3        _C2"), "no row '_C2'"),
        (MPS.replace("7.000000000000e+00", "7,5", 1), "'7,5' is not a number"),
        (MPS.replace("BOUNDS", "BOUNS"), "BOUNS"),
        ("name,value\nx,1\n", "expected Minimize"),
        ("\\ only a comment\nMinimize\nEnd", "no variables"),
    ],
)
def test_a_faulty_file_is_refused_with_its_cause(tmp_path, text, words, capfd):
    with pytest.raises(ModelError, match=words):
        diversitree.solve(write(tmp_path / "faulty.lp", text))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (gzip.compress(LP.encode())[:40], "incomplete"),
        (b"\x1f\x8b" + bytes(40), "cannot be read"),
        (gzip.compress(LP.encode())[:-8] + bytes(8), "cannot be read"),
        (gzip.compress(LP.encode())[:10] + b"\xff" * 40, "cannot be read"),
        (bz2.compress(LP.encode())[:-9], "incomplete"),
        (lzma.compress(LP.encode())[:30] + bytes(400), "cannot be read"),
        (b"\x28\xb5\x2f\xfd" + b"\xff" * 40, "cannot be read"),
        (LP.encode("utf-16-le"), "UTF-16 .* lacks its byte-order mark"),
        (LP.encode("utf-16")[:-1], "UTF-16 that is cut short"),
        (LP.replace("x3", "x\xa03").encode("latin-1"), "not UTF-8"),
        (b"PK\x03\x04", "zip archive"),
        (b"\x89PNG\r\n\x00\xff" + bytes(range(1, 200)), "not a text file"),
        (gzip.compress(bytes(3 << 20)), "limit of 1 MiB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unreadable_bytes(tmp_path, monkeypatch, content, words):
    monkeypatch.setattr(reading_text, "MAX_BYTES", 1 << 20)
    (tmp_path / "model.mps").write_bytes(content)
    with pytest.raises(ModelError, match=words):
        diversitree.solve(tmp_path / "model.mps")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
@pytest.mark.parametrize("name", ["é", "Köln", "ñ_å", "€"])
def test_a_short_file_with_one_accent(tmp_path, name, encoding):
    (tmp_path / "model.lp").write_bytes(f"Max\r\n {name}\r\nBin\r\n {name}\r\nEnd".encode(encoding))
    (tmp_path / "start.sol").write_bytes(f"{name} 1\r\n".encode(encoding))
    assert load(tmp_path / "model.lp").names == (name,)
    assert read_starts(tmp_path / "start.sol")[0].solutions == [{name: 1}]


@pytest.mark.parametrize("option", ["start", "preset"])
def test_other_files_that_are_no_text_name_the_cause(tmp_path, option):
    (tmp_path / "file.json").write_bytes('{"x1": 1}'.encode("utf-16-be"))
    with pytest.raises(diversitree.OptionError, match=r"file\.json: .*byte-order mark"):
        diversitree.solve(KNAPSACK, **{option: tmp_path / "file.json"})


def test_an_empty_file_gets_one_line():
    assert_one_line_error(run("diversitree", "solve", MODELS / "empty.lp"), "the file is empty")


def test_a_guessed_code_page_is_said():
    result = everything(MODELS / "latin1.lp")
    assert result.decisions[0].name == "größe0" and "Windows-1252" in result.notes[0]


def test_every_miplib_file_reads_as_highs_reads_it(miplib):
    from tuning.instances.miplib import table

    for entry in table():
        path = miplib(entry.name)[0]
        ours, highs = load(path), highspy.Highs()
        highs.silent()
        highs.readModel(str(path))
        theirs = highs.getLp()
        assert list(ours.names) == theirs.col_names_, entry.name
        for mine, other in [
            (ours.cost, theirs.col_cost_),
            (ours.lower, theirs.col_lower_),
            (ours.upper, theirs.col_upper_),
            (ours.lhs, theirs.row_lower_),
            (ours.rhs, theirs.row_upper_),
        ]:
            assert np.allclose(mine, other, rtol=0, atol=1e-12), entry.name
        assert ours.matrix.sum() == pytest.approx(sum(theirs.a_matrix_.value_))
