"""CSV tables, clean and as spreadsheets save them."""

from decimal import Decimal

import pytest

import nearfit
from nearfit.errors import InvalidRequest
from nearfit.formats.read import read_request
from nearfit.formats.tables import open_table, write_xlsx

CLEAN = "item,profit,weight\ntent,1200,2.5\nstove,30,4\n"
KNAPSACK = {
    "kind": "knapsack",
    "item_names": ["tent", "stove"],
    "profits": [1200, 30],
    "row_names": ["weight"],
    "weights": [[Decimal("2.5"), 4]],
    "capacities": ["5"],
}
SAME = {
    "clean": CLEAN,
    "semicolons and decimal commas": "item;profit;weight\ntent;1.200;2,5\nstove;30;4\n",
    "tabs": CLEAN.replace(",", "\t"),
    "Excel's sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "a title": "Items, May\nExported,,\n,,\n" + CLEAN,
    "a title with other delimiters": "Items, by value\n" + CLEAN.replace(",", ";"),
    "quotes and spaces": 'item, "profit", weight\n "tent" , "1,200", 2.5\nstove, 30 ,4.00\n',
    "currency": "item;profit;weight\ntent;1\u202f200,00 €;2,5\nstove;30 €;4\n",
    "another order and case": "weight,Value (EUR),Item name\n25e-1,1200,tent\n4,30,stove\n",
    "an empty margin": ",item,profit,weight,\n,tent,1200,2.5,\n,,,,\n,stove,30,4,\n",
    "trailing commas": "item,profit,weight\ntent,1200,2.5,\nstove,30,4,\n",
    "an index from pandas": ",item,profit,weight\n0,tent,1200,2.5\n1,stove,30,4\n",
    "names as the index": ",profit,weight\ntent,1200,2.5\nstove,30,4\n",
    "an id and remarks": "id,name,profit,weight,remarks\n7,tent,1200,2.5,fragile\n8,stove,30,4,\n",
    "a total": CLEAN + "Total,1230,6.5\n",
    "a total with no name": CLEAN + ",1230,6.5\n",
    "a title as wide as the header": "Packing,May,draft\n" + CLEAN,
    "a title wider than the header": "Packing, May, June, July\nDraft\n" + CLEAN,
    "a wide title over an index": "a,b,c,d\n,item,profit,weight\n0,tent,1200,2.5\n1,stove,30,4\n",
    "a repeated header": CLEAN.replace("stove", "item,profit,weight\nstove"),
}


def read(text, **options):
    return read_request(text.encode(), name="table.CSV", options=options)["problem"]


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_a_table_reads_the_same_however_it_was_typed(text):
    assert read(text, capacities="5") == KNAPSACK


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tent,1200,2.5\nstove,30,4\n", "no header"),
        ("item,profit,weight\n", "no lines below its header"),
        ("axe,5,1\n" + CLEAN, "line 1 looks like data"),
        (CLEAN + "Total,7,1\n", "line 4.*'Total' looks like a total"),
        (CLEAN + "Capacity,7,1\n", "line 4.*'Capacity' looks like a total or a limit"),
        (CLEAN + ",7,1\n", "line 4.*name is empty"),
        (CLEAN + "tent,1,1\n", "'tent' is on line 2 too"),
        (CLEAN + "axe,5\n", "line 4: expected 3 cells"),
        (CLEAN + "axe,5,1,5\n", "line 4: expected 3 cells.*put quotes"),
        (CLEAN + '"axe,5,1\nsaw,6,2\n', "line 4: a quote is not closed"),
        (CLEAN + "axe,5,\n", "line 4, column 'weight': the cell is empty"),
        (CLEAN + "axe,5,1 kg\n", "line 4, column 'weight': '1 kg' is not a number"),
        (CLEAN + "axe,5%,1\n", "'5%' is not a number"),
        (CLEAN + "axe,NaN,1\n", "'NaN' is not a number"),
        (CLEAN + "axe,1e999,1\n", "exponent"),
        (CLEAN + 'axe,5,"1,5"\n', "'1,5' has a decimal comma, but '2.5' on line 2 a point"),
        (CLEAN + "axe,$5,1\nsaw,€5,1\n", r"both \$ and €"),
        ("item,profit,weight,weight\ntent,1,2,3\n", "two columns have the heading 'weight'"),
        ("item,profit,value,weight\ntent,1,2,3\n", "both 'profit' and 'value'"),
        ("item,profit,,weight\ntent,1,2,3\n", "column 3 holds '2', but has no heading"),
        ("item,profit,weight,year\ntent,1,2,2020\n", "one value for each of 'weight', 'year'"),
        ("item,price,weight\ntent,1,2\n", "does not show the kind"),
    ],
)
def test_a_doubtful_table_is_refused_with_the_cause(text, message):
    with pytest.raises(InvalidRequest, match=message):
        read(text, capacities="5")


@pytest.mark.parametrize(("cell", "point", "comma"), [("1.200", Decimal("1.2"), 1200), ("1,200", 1200, Decimal("1.2"))])
def test_a_number_that_reads_both_ways_needs_the_decimal_option(cell, point, comma):
    text = f"item;profit;weight\ntent;{cell};2\n"
    with pytest.raises(InvalidRequest, match=f"line 2, column 'profit': '{cell}' may hold .* option decimal"):
        read(text, capacities="5")
    assert read(text, capacities="5", decimal="point")["profits"] == [point]
    assert read(text, capacities="5", decimal="comma")["profits"] == [comma]


def test_between_commas_a_point_is_decimal_and_every_digit_is_kept():
    problem = read("profit,weight\n1.200,123456789012345678901234567890.000000000001\n", capacities="5")
    assert problem["profits"] == [Decimal("1.2")]
    assert problem["weights"] == [[Decimal("123456789012345678901234567890.000000000001")]]


def test_capacities_by_name_follow_their_columns():
    problem = read("profit,volume,copies,weight\n1,2,unlimited,3\n1,2,4,3\n", capacities="weight=30, volume=20")
    assert (problem["weights"], problem["capacities"], problem["copies"]) == ([[2, 2], [3, 3]], ["20", "30"], [None, 4])


def test_a_name_may_differ_in_case_unless_that_is_ambiguous():
    assert read("PROFIT,WEIGHT\n1,2\n", capacities="weight=3")["capacities"] == ["3"]
    with pytest.raises(InvalidRequest, match="there is no 'Kg'"):
        read("profit,kg,KG\n1,2,3\n", capacities="Kg=1,KG=2")


def test_an_assignment_pairs_costs_and_sizes_by_machine():
    problem = read("job,size A,size B,cost B,cost A\nx,1,2,20,10\ny,,4,40,\n", capacities="B=7,A=6", sense="max")
    assert problem == {
        "kind": "assignment",
        "sense": "max",
        "job_names": ["x", "y"],
        "machine_names": ["A", "B"],
        "sizes": [[1, 2], [None, 4]],
        "costs": [[10, 20], [0, 40]],
        "capacities": ["6", "7"],
    }


def test_machines_may_head_their_columns_alone():
    problem = read("job,1,2\ntime out,4,-\n", kind="makespan")
    assert (problem["times"], problem["machine_names"], problem["job_names"]) == ([[4, None]], ["1", "2"], ["time out"])


def test_a_schedule_takes_costs_with_a_budget():
    problem = read("job,time A,cost A\nx,4,9\n", budget="10")
    assert (problem["times"], problem["costs"], problem["budget"]) == ([[4]], [[9]], "10")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("job,time A,cost A\nx,4,9\n", {}, "budget: a budget and the columns"),
        ("job,time A,time B\nx,4,9\n", {"budget": "1"}, "budget: a budget and the columns"),
        ("job,time A,time B\nx,4,9\n", {"capacities": "1,2"}, "capacities: applies to knapsack and assignment"),
        ("job,time A,time B\nx,4,n/a\n", {}, "'n/a' is not a number"),
        ("job,time A,time B,time C\nx,1,5,,\n", {}, "line 2: expected 4 cells"),
        ("job,time A,time B\nx,1,5\ny\n", {}, "line 3: expected 3 cells"),
        ("job,time A,priority\nx,4,9\n", {}, "'priority' is not time A or cost A"),
        ("job,A,B,Total\nx,4,9,13\n", {"kind": "makespan"}, "'Total' is not time A"),
        ("job,A,B\nx,4,#REF!\n", {"kind": "makespan"}, "'#REF!' is not a number"),
        ("job,size A,size B,cost A\nx,1,2,3\n", {"capacities": "1,2"}, "machine 'B' needs both"),
        ("job,size A,cost A\nx,1,\n", {"capacities": "1"}, "column 'cost A': the cell is empty"),
    ],
)
def test_a_doubtful_table_of_jobs_is_refused_with_the_cause(text, options, message):
    with pytest.raises(InvalidRequest, match=message):
        read(text, **options)


@pytest.mark.parametrize("title", ["", "a,b,c,d\n"])
@pytest.mark.parametrize("text", [",job,1,2\n0,x,4,9\n1,y,5,3\n", "job,1,2,remarks\nx,4,9,soon\ny,5,3,late\n"])
def test_numbers_may_head_columns_beside_an_index_or_below_a_title(title, text):
    problem = read_request((title + text).encode(), name="t.csv", options={"kind": "makespan"})["problem"]
    assert (problem["machine_names"], problem["times"]) == (["1", "2"], [[4, 9], [5, 3]])


def test_a_tab_beside_decimal_commas_is_no_thousands_separator():
    text = "profit\tweight\tcpu\n" + "288,9\t158,5\t158,9\n178,8\t134,2\t174,2\n" * 3
    problem = read_request(text.encode(), name="t.csv", options={"capacities": "5,6"})["problem"]
    assert problem["weights"][0][:2] == [Decimal("158.5"), Decimal("134.2")]


def solved(text, **options):
    return nearfit.solve(read_request(text.encode(), name="t.csv", options=options), epsilon=0)


def test_names_under_another_heading_are_used():
    result = solved("Project,Value,Cost\nBridge 1,5,3\nBridge 2,4,2\n", capacities="4")
    assert result.named == {"Bridge 1": 1, "Bridge 2": 0}
    assert result.notes == ["The names come from column 'Project'."]


@pytest.mark.parametrize(
    ("text", "capacities", "objective", "noted"),
    [
        ("name,cost,value\na,3,8\nb,4,5\nEast Total,7,13\nc,2,1\nWest Total,2,1\n", "99", 14, "4 ('East Total')"),
        ("name,Zone,cost,value,Must\na,N,3,8,No\nb,N,4,5,Yes\n", "3", 8, "'Zone' and 'Must', with no numbers"),
        ("name,cost,value,Must\na,3,8,No\n", "3", 8, "use select"),
        ("name,cost,value,risk,memo\na,3,8,1,After Q2\nb,4,5,9,\n", "cost=7", 13, "'risk', with no capacity"),
        ("name,cost,value,due\na,3,8,2027-01-31\n", "3", 8, "'due', with no numbers"),
        ("Plan,Cost,Benefit\na,3,8\nb,4,5\n", "Cost=7", 13, "'Benefit' was taken as the profit"),
        ('name,cost,value\na,"$3,000","$8,000"\nb,"$4,000","$5,000"\n', "cost=7k", 13000, "'$3,000' as 3000"),
        ("name,memory,value\na,512Mi,8\nb,1Gi,5\n", "1.5Gi", 13, "'512Mi' as 536870912"),
    ],
)
def test_the_result_says_what_was_set_aside_or_converted(text, capacities, objective, noted):
    result = solved(text, capacities=capacities)
    assert result.objective == objective
    assert noted in " ".join(result.notes)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("name,cpu,memory\na,1,2\n", {"kind": "assignment"}, "use place"),
        ("name,Cost,Yield\na,1,2\n", {"kind": "knapsack"}, "has 'Cost' and 'Yield'.*use select"),
        ("job,A,B\nx,4,5h\ny,2,3h\n", {"kind": "makespan"}, "line 2, column 'B'.*line 3, column 'B'"),
    ],
)
def test_a_table_that_fits_no_kind_says_what_to_do(text, options, message):
    with pytest.raises(InvalidRequest, match=message):
        read(text, **options)


def test_a_column_of_numbers_with_no_capacity_gets_a_warning():
    text = "name,cost,value,volume\na,3,8,1\nb,4,5,9\n"
    assert "Nothing limits 'volume'" in solved(text, capacities="cost=7").warnings[0]
    assert not solved(text, capacities="cost=7,volume=10").warnings


def test_a_workbook_reads_as_its_csv_file_does():
    workbook = write_xlsx(open_table(CLEAN.encode()), {})
    assert read_request(workbook, options={"capacities": "5"}) == {"problem": KNAPSACK}
