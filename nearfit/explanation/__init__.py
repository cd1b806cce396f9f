"""One explanation of a result, which the command line, the web page, `print(plan)` and the workbook all show.

It is worked out from the result alone, so a result that an older release stored gets one too.
"""

from nearfit.explanation.compose import explain, explain_plan
from nearfit.explanation.numbers import amount
from nearfit.explanation.parts import Explanation

__all__ = ["Explanation", "amount", "explain", "explain_plan"]
