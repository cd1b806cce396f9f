"""In a reader: from what a question's route was given to the document of its job."""

from typing import Any

from nearfit.errors import InvalidRequest
from nearfit.questions.question import check_plan, read_question, with_plain_results
from nearfit.validation.limits import Limits

_FIELDS = ("question", "arguments", "request", "result", "other")


def question_document(body: Any, asked: str | None, limits: Limits) -> dict[str, Any]:
    """With `asked`, the body lists a job's request and result, and then the arguments or the other job's two.

    Without it, the body is the whole document, and its results are checked.
    """
    if asked is None:
        if not isinstance(body, dict):
            raise InvalidRequest("", 'the body must be a JSON object: {"question": ..., "request": ..., "result": ...}')
        for name in sorted(body.keys() - set(_FIELDS)):
            raise InvalidRequest(name[:60], f"is not a field; give {', '.join(_FIELDS)}")
        document = body
        for plan in [body, *([body["other"]] if isinstance(body.get("other"), dict) else [])]:
            check_plan(plan, limits)
    else:
        request, result, *rest = body
        document = {"question": asked, "request": request, "result": result}
        if asked == "compare":
            document["other"] = dict(zip(("request", "result"), rest, strict=True))
        elif len(rest) != 1 or not isinstance(rest[0], dict):
            raise InvalidRequest("", "the body must be one JSON object")
        else:
            document["arguments"] = rest[0]
    read_question(with_plain_results(document), limits)
    return document
