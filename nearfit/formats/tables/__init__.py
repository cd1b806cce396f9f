"""Tables as people keep them: read from files and frames, read as numbers or groups, and written back.

Data goes one way: `delimited` or `workbooks` give a grid of cells, `header` and `layout` find the table in it, `totals`
and `remarks` set lines aside, and a `Table` holds what is left. `frames` and `parquet` give columns at once. Cells stay
as they were written until a rule asks `numeric` for a column. `sources` runs these steps.

The checker reads a saved request's cells again. So what `Table.from_fields` makes of a cell, as a number or a label,
and its `name_column`, may never change for a table that reads today. How a file becomes a table may.
"""

from nearfit.formats.tables.cells import Groups
from nearfit.formats.tables.numeric import Numbers, read_quantity
from nearfit.formats.tables.profile import profile
from nearfit.formats.tables.reading import READING_SCHEMA
from nearfit.formats.tables.sources import TABLE_OPTIONS, open_table
from nearfit.formats.tables.table import Table
from nearfit.formats.tables.write import with_columns, write_csv, write_table, write_xlsx

__all__ = [
    "READING_SCHEMA",
    "TABLE_OPTIONS",
    "Groups",
    "Numbers",
    "Table",
    "open_table",
    "profile",
    "read_quantity",
    "with_columns",
    "write_csv",
    "write_table",
    "write_xlsx",
]
