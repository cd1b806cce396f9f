"""The arguments and help of `nearfit why`, `nearfit alternatives` and `nearfit compare`."""

import argparse

QUESTION_COMMANDS = {
    "why": ("PLAN LINE [BIN]", "say what a wish for one line costs, or which rules forbid it"),
    "alternatives": ("PLAN", "find other plans, best first"),
    "compare": ("PLAN OTHER", "say what differs between two plans"),
}
QUESTION_HELP = """examples:
  nearfit select projects.csv --maximize Benefit --rules limits.txt --output plan.xlsx
  nearfit why plan.xlsx 'Data lake' --output with-lake.xlsx
  nearfit alternatives plan.xlsx --count 3 --differ 5 --output other.xlsx
  nearfit compare plan.xlsx other-1.xlsx

A plan's workbook holds its job. For any other file, give the flags that it is solved with:
  nearfit why projects.csv 'Data lake' --maximize Benefit --rules limits.txt --plan result.json

exit codes:
  0 answered, also where the answer is no   6 not known in time   1 failed   2 bad input"""


def add_question_arguments(parser: argparse.ArgumentParser, name: str) -> None:
    parser.add_argument("file", metavar="PLAN", help="A plan's workbook, a table, or a JSON request.")
    if name == "why":
        parser.add_argument("line", metavar="LINE", help="The line's name.")
        parser.add_argument("bin", metavar="BIN", nargs="?", help="The bin that it should get.")
    elif name == "alternatives":
        parser.add_argument("--count", metavar="N", help="How many plans. The default is 3.")
        parser.add_argument("--differ", metavar="N", help="In how many lines any two must differ. The default is 1.")
    else:
        parser.add_argument("other", metavar="OTHER", help="Another plan's workbook, or a result or plan of this job.")
    about = "The plan to ask about: a JSON result, or a plan's table. Without it, a table or a request is solved first."
    parser.add_argument("--plan", metavar="RESULT", help=about)
    parser.add_argument("--json", action="store_true", help="Print the answer alone, as JSON.")
    if name != "compare":
        about = "Write the other plan as .xlsx, .csv or .parquet. Alternatives get -1, -2 and so on in their names."
        parser.add_argument("--output", metavar="PATH", help=about)
