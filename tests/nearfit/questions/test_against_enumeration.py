"""`why` and `alternatives` against every plan of small jobs."""

import os
import random

import pytest

import nearfit
from nearfit import request
from nearfit.direct import dispatch
from tests.nearfit.questions.small_jobs import placement, selection

MORE = int(os.environ.get("QUESTION_SEEDS", 1))
JOBS = [(selection, seed) for seed in range(6 * MORE)] + [(placement, seed) for seed in range(12 * MORE)]
each_job = pytest.mark.parametrize(("draw", "seed"), JOBS)
PATIENCE = 120


@pytest.fixture(autouse=True)
def both_paths(seed, monkeypatch):
    """Every other round of placements goes to the methods for large tables first."""
    if seed // 6 % 2:
        monkeypatch.setattr(request, "FEW_OPTIONS", -1)
        monkeypatch.setattr(dispatch, "PARAMS", dispatch.DispatchParams(few_bins=0))


def solved(draw, seed):
    """The job of the next seed of this sort that has a plan."""
    while (plan := (job := draw(seed)).solve()).solution is None:
        seed += 6000
    return job, plan, job.read(plan)


def wish_of(job, own, line, bin):
    entry, pieces = own[line], job.fields.get("copies") and job.fields["table"]["n"][line]
    if job.kind == "select":
        return lambda plan: bool(plan[line]) != bool(entry)
    meant = entry[0] if bin is None and entry else None if bin in entry else bin
    party = (0, 1) if "together by family" in job.rules and line < 2 else (line,)
    is_alike = meant is not None and any(names and names[meant] != meant for names in job.renamings)
    company = [at for at in range(len(own)) if is_alike and own[at] == (meant,) and at not in party]

    def granted(plan):
        if 2 * sum(plan[at] == (meant,) for at in company) < len(company):
            return False
        if bin is not None:
            return plan[line].count(bin) == (pieces or 1)
        return bool(plan[line]) and not set(plan[line]) & set(entry)

    return granted


@each_job
def test_why(draw, seed):
    job, plan, own = solved(draw, seed)
    choose, is_exact = random.Random(seed), own in job.plans(True)
    for line in choose.sample(range(len(own)), 3):
        bin = choose.choice([None, *range(len(job.bins))])
        why = plan.why(job.names[line], None if bin is None else job.bins[bin], time_limit=PATIENCE)
        wish = wish_of(job, own, line, bin)
        assert why.possible == any(map(wish, job.plans(False))), why
        if not why.possible:
            rules = [text for text in why.blocked_by if text in job.rules]
            assert why.blocked_by and not any(map(wish, job.plans(False, rules))), why
            for spared in rules:
                assert any(map(wish, job.plans(False, [text for text in rules if text != spared]))), why
            continue
        assert why.exact == (is_exact and any(map(wish, job.plans(True))))
        peers, other = job.plans(why.exact), job.read(why.plan)
        best, wished = min(map(job.values, peers)), min(map(job.values, filter(wish, peers)))
        assert why.cost == next(
            (after - before for before, after in zip(best, wished, strict=True) if after != before), 0
        )
        assert other in peers and wish(other) and job.values(other) == wished

        def changed(each, line=line):
            return [job.names[at] for at in range(len(own)) if at != line and each[at] != own[at]]

        assert [change.line for change in why.changes] == changed(other)
        assert len(why.changes) == min(
            len(changed(each)) for each in peers if wish(each) and job.values(each) == wished
        )
        verdict = nearfit.verify(why.plan.request, why.plan)
        assert verdict.valid, verdict.findings


@each_job
def test_alternatives(draw, seed):
    job, plan, own = solved(draw, seed)
    differ = 1 + seed // 6 % 2 + seed % 2
    others = plan.alternatives(3, differ=differ, time_limit=PATIENCE)
    left = [each for each in job.plans(own in job.plans(True)) if job.distance(own, each) >= differ]
    for other in others:
        found = job.read(other)
        assert found in left and job.values(found) == min(map(job.values, left))
        assert len(plan.compare(other).changes) == job.distance(own, found)
        verdict = nearfit.verify(other.request, other)
        assert verdict.valid, verdict.findings
        left = [each for each in left if job.distance(found, each) >= differ]
    assert others.proven and others.exhausted == (len(others) < 3)
    assert len(others) == 3 or not left
