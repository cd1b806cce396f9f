"""A plan as a file: the user's table with the decision added, and the workbook that is fit to hand on."""

from nearfit.saving.decision import Decision, decision_of, solution_in
from nearfit.saving.workbook import plan_workbook

__all__ = ["Decision", "decision_of", "plan_workbook", "solution_in"]
