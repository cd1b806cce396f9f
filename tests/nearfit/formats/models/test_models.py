"""MPS and LP files. Most tests call the child process's function directly, which saves its start."""

import gzip
import re
from decimal import Decimal
from fractions import Fraction

import pytest

import nearfit
from nearfit.errors import InvalidRequest
from nearfit.formats.models import child, highs
from nearfit.formats.read import read_request
from nearfit.request import parse_request

MPS = """NAME tiny
ROWS
 N cost
 L cap
COLUMNS
 M 'MARKER' 'INTORG'
 x cost 1 cap 2
 M 'MARKER' 'INTEND'
 y cost 3 cap 4
RHS
 B cap 0.3
BOUNDS
 UP B y 7
ENDATA
"""
LP = "max\n obj: 3 x + 2 y\nst\n cap: x + 2 y <= 5\nbounds\n x <= 4\ngeneral\n x\nend\n"


@pytest.fixture
def read(tmp_path):
    def read(text, old="", new=""):
        assert old in text
        return highs.read(text.replace(old, new), "mps" if "ROWS" in text else "lp", tmp_path)

    return read


def by_name(problem):
    """The model, whatever the order of its rows and columns: variables by name, and the set of rows."""
    names, matrix = problem["variable_names"], problem["matrix"]
    rows = [{} for _ in problem["rhs"]]
    for row, column, value in zip(matrix["rows"], matrix["columns"], matrix["values"], strict=True):
        rows[row][names[column]] = value
    fields = zip(*(problem[field] for field in ("objective", "lower", "upper", "integer")), strict=True)
    limits = zip(rows, problem["relations"], problem["rhs"], strict=True)
    return dict(zip(names, fields, strict=True)), {(*sorted(row.items()), to, float(rhs)) for row, to, rhs in limits}


# Each writer below states: max 3 x + 0.1 y + z - w + 7, with 0.1 <= x + y + z <= 10.3 and x - w == -2.
VARIABLES = {"x": (3, 0, None, True), "y": (0.1, None, 4.5, False), "z": (1, 0, 1, True), "w": (-1, -3, None, True)}
SUM = (("x", 1), ("y", 1), ("z", 1))
ROWS = {(*SUM, ">=", 0.1), (*SUM, "<=", 10.3), (("w", -1), ("x", 1), "==", -2)}


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("form", ["mps", "mps with OBJSENSE", "lp"])
def test_pulp_files(read, tmp_path, form):
    """PuLP states the sense of an MPS file in a comment, and never writes the constant."""
    import pulp

    problem = pulp.LpProblem("test", pulp.LpMaximize)
    x, y = pulp.LpVariable("x", 0, None, "Integer"), pulp.LpVariable("y", None, 4.5)
    z, w = pulp.LpVariable("z", cat="Binary"), pulp.LpVariable("w", -3, None, "Integer")
    problem += 3 * x + 0.1 * y + z - w
    problem += x + y + z >= 0.1, "least"
    problem += x + y + z <= 10.3, "most"
    problem += x - w == -2, "link"
    path = tmp_path / "written"
    problem.writeLP(path) if form == "lp" else problem.writeMPS(path, with_objsense=form != "mps")
    found = read(path.read_text())
    assert (found["sense"], set(found["row_names"])) == ("max", {"least", "most", "link"})
    assert by_name(found) == (VARIABLES, ROWS)


@pytest.mark.parametrize("extension", ["mps", "lp"])
def test_pyomo_files(read, tmp_path, extension):
    """The constant comes back as the offset, not as a variable held by a row that could bend."""
    import pyomo.environ as pyomo

    m = pyomo.ConcreteModel()
    m.x, m.y = pyomo.Var(domain=pyomo.NonNegativeIntegers), pyomo.Var(bounds=(None, 4.5))
    m.z, m.w = pyomo.Var(domain=pyomo.Binary), pyomo.Var(domain=pyomo.Integers, bounds=(-3, None))
    m.gain = pyomo.Objective(expr=3 * m.x + 0.1 * m.y + m.z - m.w + 7, sense=pyomo.maximize)
    m.total = pyomo.Constraint(expr=(0.1, m.x + m.y + m.z, 10.3))
    m.link = pyomo.Constraint(expr=m.x - m.w == -2)
    m.write(str(path := tmp_path / f"written.{extension}"), io_options={"symbolic_solver_labels": True})
    found = read(path.read_text())
    assert (found["sense"], found["offset"], by_name(found)) == ("max", 7, (VARIABLES, ROWS))


@pytest.mark.parametrize("extension", ["mps", "lp"])
def test_python_mip_files(read, tmp_path, extension):
    """CBC's LP files say `y <= 4.5` and then `y Free`."""
    import mip

    m = mip.Model(solver_name="CBC")
    x, y = m.add_var("x", var_type="I"), m.add_var("y", lb=-mip.INF, ub=4.5)
    z, w = m.add_var("z", var_type="B"), m.add_var("w", lb=-3, var_type="I")
    m.objective = 3 * x + 0.1 * y + z - w
    for row in (x + y + z >= 0.1, x + y + z <= 10.3, x - w == -2):
        m.add_constr(row)
    m.write(str(tmp_path / f"written.{extension}"))
    [path] = tmp_path.glob("written*")
    assert by_name(read_request(path.read_bytes(), name=path.name)["problem"]) == (VARIABLES, ROWS)


@pytest.mark.parametrize("extension", ["mps", "lp"])
def test_highs_files(read, tmp_path, extension):
    """HiGHS writes the range as 10.200000000000001."""
    import highspy

    h = highspy.Highs()
    h.silent()
    x, y = h.addIntegral(name="x"), h.addVariable(lb=-h.inf, ub=4.5, name="y")
    z, w = h.addBinary(name="z"), h.addIntegral(lb=-3, name="w")
    h.addConstr(0.1 <= x + y + z <= 10.3, name="total")
    h.addConstr(x - w == -2, name="link")
    h.setObjective(3 * x + 0.1 * y + z - w + 7, highspy.ObjSense.kMaximize)
    h.writeModel(str(path := tmp_path / f"written.{extension}"))
    found = read(path.read_text())
    assert (found["sense"], found["offset"], by_name(found)) == ("max", 7, (VARIABLES, ROWS))


# These follow the files of Gurobi 13, OR-Tools 9.15, SCIP 10 and GLPK 5.0.
GUROBI = "\\ LP format - for model browsing. Use MPS format to capture full model detail.\n"
OR_TOOLS = " Generated by MPModelProtoExporter\n"
GLPK = "* Problem: p\n* Class: MIP\n* Rows: 2\n* Columns: 2\n* Non-zeros: 4\n* Format: Free MPS\n"
PLAIN = ({"x": (3, 0, 4, True), "y": (2, 0, None, False)}, {(("x", 1), ("y", 2), "<=", 5)})


def renamed(name):
    """What LP holds, with another name for x."""
    return {name: PLAIN[0]["x"], "y": PLAIN[0]["y"]}, {(*sorted([(name, 1), ("y", 2)]), "<=", 5)}


def with_name(name, text=LP):
    return re.sub(r"\bx\b", name, text)


@pytest.mark.parametrize(
    "name", ["x[0]", "x[a,b][2]", "x[2024-01-01,10:30]", "x[New York]", "x[a[1]]", "x(1,-2)", "x[1e999].on"]
)
def test_an_lp_name_may_have_indices(read, name):
    found = read(with_name(name), "cap:", "cap[1,a-b]:")
    assert (by_name(found), found["row_names"]) == (renamed(name), ["cap[1,a-b]"])


@pytest.mark.parametrize("name", ["bin", "Bin", "gen", "end", "st", "max", "bounds", "sos", "semi", "integer"])
@pytest.mark.parametrize("listing", [" {}", "{}"])
def test_an_lp_name_may_be_a_keyword(read, name, listing):
    text = (
        "MAXIMIZE\nobj: 3 {0} + 2 y\nSUBJECT TO\ncap:\n{0} + 2 y <= 5\nBOUNDS\n{0} <= 4\nGENERALS\n" + listing + "\nEND"
    )
    assert by_name(read(text.replace("{}", "{0}").format(name))) == renamed(name)


def test_a_section_may_share_its_heading_with_a_variable(read):
    assert by_name(read("max\n 3 bin + y\nst\n bin + y <= 5\nbin\n bin\nend"))[0]["bin"] == (3, 0, 1, True)


def test_a_sign_is_part_of_a_name_only_in_files_that_space_their_operators(read):
    assert by_name(read(GUROBI + with_name("make-a"))) == renamed("make-a")
    assert by_name(read(LP, "x + 2 y <=", "x-y <="))[1] == {(("x", 1), ("y", -1), "<=", 5)}


def test_an_error_shows_the_name_as_it_was_written(read):
    with pytest.raises(InvalidRequest, match=r"line 4: .*`z\[0\]`"):
        read(LP, "2 y <=", "2 y z[0] <=")


@pytest.mark.parametrize("constant", [40, -2.5])
def test_glpk_writes_the_constant_as_a_comment_in_lp_and_with_its_own_sign_in_mps(read, constant):
    assert read(LP, "st\n", f"\\* constant term = {constant} *\\\n\nSubject To\n")["offset"] == constant
    assert read(GLPK + MPS, " B cap", f" B cost {constant} cap")["offset"] == constant


def test_or_tools_leaves_out_an_infinite_lower_bound_in_lp_and_unused_columns_in_mps(read):
    assert read("\\" + OR_TOOLS + LP, "bounds", "Bounds")["lower"] == [None, 0]
    document = read_request(("*" + OR_TOOLS + MPS).replace("y 7", "y 1.23457e+06\n LI B spare 0").encode())
    assert document["problem"]["variable_names"] == ["x", "y"]
    assert "'spare'" in document["notes"][-1] and "'1.23457e+06'" in document["warnings"][0]


@pytest.mark.parametrize(
    ("text", "options", "warns"),
    [
        (MPS, {}, True),
        (GLPK + MPS.replace("L cap", "G cap"), {}, True),
        (MPS.replace("L cap", "G cap"), {}, False),
        (GLPK + MPS, {"sense": "min"}, False),
    ],
    ids=["minimising chooses nothing", "GLPK", "plainly minimised", "told"],
)
def test_a_missing_sense_is_warned_of_where_it_is_doubtful(text, options, warns):
    document = read_request(text.encode(), options=options)
    result = nearfit.solve(document, 0)
    assert any("--sense max" in warning for warning in result.warnings) == warns
    assert "read as binary, as is usual in MPS: 'x'." in result.notes[0]


@pytest.mark.parametrize(
    ("text", "old", "new"),
    [
        (MPS, "L cap", "L cap  $ in stock"),
        (MPS, "cap 4", "cap 4 $5 each"),
        (MPS, "y 7", "y 7 $ y 8"),
        (MPS, "ROWS", "OBJNAME\n cost\nROWS\n N other"),
        (MPS, "ROWS", "OBJNAME cost\nROWS\n N other"),
        (MPS, "ENDATA", "SOS\nQUADOBJ\nENDATA"),
        (LP, "end", "SOS\nend"),
        (LP, "bounds", "Lazy Constraints\nUser Cuts\nbounds"),
    ],
    ids=lambda value: {MPS: "mps", LP: "lp"}.get(value),
)
def test_what_changes_nothing_is_accepted(read, text, old, new):
    assert read(text, old, new) == read(text)


def test_a_name_may_start_with_a_dollar(read):
    assert read(MPS, "cap", "$cap")["row_names"] == ["$cap"]


@pytest.mark.parametrize("header", ["OBJSENSE MAXIMIZE", "OBJSENSE\n  max", "OBJSENSE\nMAX", "*SENSE:Maximize"])
def test_each_way_to_say_maximise(read, header):
    assert read(MPS, "ROWS", f"{header}\nROWS")["sense"] == "max"


@pytest.mark.parametrize("name", ["name", "RHS", "objsense", "MAX", "*y", "größe"])
def test_a_column_may_have_any_name(read, name):
    assert by_name(read(MPS, " y ", f" {name} "))[0][name] == (3, 0, 7, False)


def test_fixed_format_names_may_hold_spaces(read):
    lines = [
        "ROWS",
        " N  cost",
        " G  my row",
        "COLUMNS",
        "    my x      cost               1.5   my row               2",
        "RHS",
        "              my row               4",
        "BOUNDS",
        " UP           my x                 9",
        "ENDATA",
    ]
    found = read("\n".join(lines))
    assert found["row_names"] == ["my row"]
    assert by_name(found) == ({"my x": (1.5, 0, 9, False)}, {(("my x", 2), ">=", 4)})


@pytest.mark.parametrize(
    ("row_type", "width", "limits"),
    [("L", "0.1", "0.2 0.3"), ("G", "-0.6", "0.3 0.9"), ("E", "0.6", "0.3 0.9"), ("E", "-0.1", "0.2 0.3")],
)
def test_a_range_is_added_exactly(read, row_type, width, limits):
    """In floating point, 0.3 - 0.1 and 0.3 + 0.6 both miss."""
    found = read(MPS.replace("L cap", f"{row_type} cap"), "BOUNDS", f"RANGES\n R cap {width}\nBOUNDS")
    assert found["rhs"] == [Decimal(limit) for limit in limits.split()]
    assert (found["row_names"], found["relations"]) == (["cap (lower)", "cap (upper)"], [">=", "<="])


def test_a_tolerance_by_name_covers_both_halves_of_a_range():
    data = MPS.replace("BOUNDS", "RANGES\n R cap 0.1\nBOUNDS").encode()
    document = read_request(data, options={"tolerances": "cap=1/8", "sense": "max"})
    assert parse_request(document).tolerances == [Fraction(1, 8)] * 2
    assert document["problem"]["sense"] == "max"


def test_only_the_first_n_row_is_the_objective(read):
    text = MPS.replace(" L cap", " N other\n L cap").replace("y cost 3", "y other 9\n y cost 3")
    found = read(text, " B cap", " B cost -5 other 8\n B cap")
    assert (found["objective"], found["offset"], found["row_names"]) == ([1, 3], 5, ["cap"])


def test_a_marked_column_with_no_bound_is_binary(read):
    assert by_name(read(MPS))[0]["x"] == (1, 0, 1, True)


def test_lp_rows_get_unique_names(read):
    assert read(LP, "bounds", " cap: x >= 1\n y >= 1\nbounds")["row_names"] == ["cap", "cap #2", "row 2"]


def test_typeset_spaces_and_signs_are_not_part_of_a_name(read):
    assert by_name(read(LP, "x + 2 y <= 5", "x −\u00a02\u00a0y ≤ 5"))[1] == {(("x", 1), ("y", -2), "<=", 5)}


def test_a_comment_may_be_in_any_code_page():
    assert read_request(("* café\n" + MPS).encode("cp1252"))["problem"]["variable_names"] == ["x", "y"]
    with pytest.raises(InvalidRequest, match="encoding: line 2 is not UTF-8"):
        read_request(LP.replace("y", "é").encode("cp1252"))


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (MPS, "ENDATA", "QUADOBJ\n y y 1\nENDATA", "quadratic"),
        (MPS, "ENDATA", "QCMATRIX cap\n y y 1\nENDATA", "quadratic"),
        (MPS, "ENDATA", "SOS\n S1 SOS s 1\n y 1\nENDATA", "SOS"),
        (MPS, "INTORG", "SOSORG", "SOS"),
        (MPS, "UP B", "SC B", "semi-continuous"),
        (MPS, "ENDATA", "INDICATORS\n IF cap x 1\nENDATA", "indicator"),
        (MPS, "ENDATA\n", "", "cut short"),
        (MPS, "ENDATA\n", "ENDATA\nNAME second\n", "line 15: .* after ENDATA"),
        (MPS, "BOUNDS", "BOUND", "line 12: 'BOUND' is not a section"),
        (MPS, "cap 4", "cap 4,5", "line 9: '4,5' is not a number; write it with a decimal point"),
        (MPS, "cap 4", "cap İnf", "is not a number"),
        (MPS, "cap 4", "cup 4", "line 9: 'cup' is not among the ROWS"),
        (MPS, "cap 4", "cap 4\n y cap 5", "line 10: a second value"),
        (MPS, "cap 4", "cap 4\n x cap 5", "line 10: the entries of column 'x' must stand together"),
        (MPS, "cap 4", "cap 1e-13", "would be dropped"),
        (MPS, "cap 4", "cap 1e-400", "would be read as 0.0"),
        (MPS, "cap 4", "cap 1e25", "infinite"),
        (MPS, "cap 4", "cap 9007199254740993", "would be read as 9007199254740992"),
        (MPS, "cap 0.3", "cap 0.3\n C cost 1", "RHS has the sets 'B' and 'C'"),
        (MPS, "y 7", "z 7", "line 13: 'z' is not among the COLUMNS"),
        (MPS, "y 7", "y -7", "line 13: 'y' has a negative upper bound"),
        (MPS, "y 7", "y 7\n FR B y", "line 14: a second upper bound"),
        (LP, "2 y\n", "[ x^2 ] / 2\n", "line 2: .*quadratic"),
        (LP, "2 y <=", "[ x * y ] <=", "line 4: .*quadratic"),
        (LP, "end", "sos\n s: S1:: x:1 y:2\nend", "SOS"),
        (LP, "end", "semi\n x\nend", "semi-continuous"),
        (LP, "cap:", "cap: x = 1 ->", "indicator"),
        (LP, "end\n", "", "line 8: expected `end`"),
        (LP, "2 y <=", "2 y + 3 <=", "line 4: a constant on the left-hand side .* would be ignored"),
        (LP, "2 y <=", "2,5y <=", "decimal commas"),
        (LP, "2 y\n", "2 y;\n", "semicolons"),
        (LP, "2 y\n", "0.1 y + 0.2 y\n", "repeated terms"),
        (LP, "<= 5", "<= 12345678901234567891", "line 4: .* would be read as"),
        (LP, "3 x", "1e30 x", "infinite"),
        (LP, "general", "binary", "'x' is binary, but its bounds are 0 and 4"),
        (LP, "st\n", "min\n x\nst\n", "a second objective"),
        (LP, "st\n", "min other: x\nst\n", "objective"),
        (LP, "x + 2 y <=", "2 (x + y) <=", "brackets around sums"),
        (LP, "x + 2 y <=", "2(x+y) <=", "brackets around sums"),
        (LP, "y <= 5\nbounds\n x <= 4\ngeneral\n", "bin <= 5\ngeneral\nbin\n", "line 6: 'bin' could be the variable"),
        (LP, LP, "/* shop */\nmax: 3 x;\nx <= 4;\n", "lp_solve"),
        (LP, LP, "max: 3 x;\nx <= 4;\n", "lp_solve"),
        (MPS, "ROWS", "OBJNAME\n gain\nROWS", "no N row has that name"),
        (LP, LP, "\\ nothing\n", "no variables|expected"),
    ],
    ids=lambda value: {MPS: "mps", LP: "lp"}.get(value),
)
def test_a_model_that_would_be_misread_is_refused(read, text, old, new, message):
    with pytest.raises(InvalidRequest, match=message):
        read(text, old, new)


def test_a_reader_that_takes_too_long_is_stopped(monkeypatch):
    monkeypatch.setattr(child, "BASE_SECONDS", 0.0)
    with pytest.raises(InvalidRequest, match="not read within"):
        read_request(LP.encode())


def test_the_reader_imports_nothing_from_the_working_directory(tmp_path, monkeypatch):
    (tmp_path / "highspy.py").write_text("raise SystemExit('imported')")
    monkeypatch.chdir(tmp_path)
    assert read_request(LP.encode())["problem"]["objective"] == [3, 2]


def test_public_models_read_as_highs_alone_reads_them(instances, tmp_path, read):
    """These files hold nothing that needs preparing, so preparing them must change nothing."""
    paths = sorted((instances / "mps").iterdir())
    assert len(paths) == 8
    for path in paths:
        data = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        (plain := tmp_path / "plain.mps").write_bytes(data)
        problem = read(data.decode())
        assert problem == highs.to_problem(highs._read_with_highs(plain)), path.name
        assert parse_request({"problem": problem}).kind == "ip"
