"""From a question to its answer, in this process."""

from nearfit.questions.alternatives import alternatives
from nearfit.questions.compare import compare
from nearfit.questions.question import Question, WhatChanged, WhyNot
from nearfit.questions.subject import Json
from nearfit.questions.trials import ShouldStop, Trials, total_seconds
from nearfit.questions.why import why


def answer(question: Question, should_stop: ShouldStop | None = None) -> Json:
    """The JSON form. Where `should_stop` names a limit, it has what is known by then."""
    if isinstance(question, WhatChanged):
        return compare(question.subject, question.other)
    trials = Trials(question.subject, question.time_limit, seconds_for(question), should_stop)
    if isinstance(question, WhyNot):
        return why(trials, question.wish)
    return alternatives(trials, question.count, question.differ)


def seconds_for(question: Question) -> float:
    """The most that its search may take."""
    if isinstance(question, WhatChanged):
        return 0.0
    solves = 1 if isinstance(question, WhyNot) else question.count
    return total_seconds(question.time_limit, solves, question.subject.limits)
