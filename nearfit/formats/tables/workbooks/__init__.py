"""Workbooks. `xlsx` and `other_kinds` give a sheet's `Cells`, and `sheets` finds the table among them."""
