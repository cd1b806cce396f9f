"""`if RULE then RULE`: the second holds in each group and bin in which the first does."""

from dataclasses import replace

from nearfit.problems.rules import grammar, wording
from nearfit.problems.rules.context import Context, over_all_bins
from nearfit.problems.rules.forms.base import Form
from nearfit.problems.rules.forms.limit import Limited, quota_of
from nearfit.problems.rules.grammar import Parts
from nearfit.problems.rules.quotas import Quota
from nearfit.problems.rules.scanner import Scanner
from nearfit.problems.rules.scopes import scope_key, scopes_of
from nearfit.problems.rules.setting import Setting
from nearfit.problems.rules.syntax import Mistake, Rule, Word


class IfThen(Form):
    keywords = ("if",)

    def parse(self, text: Scanner, keyword: Word) -> Parts:
        first = text.need(text.keyword(*grammar.MEASURES))
        premise = Rule(text.text, first.text, first.position, **Limited().parse(text, first))
        text.need(text.keyword("then"))
        if premise.bend or premise.some or premise.or_zero:
            raise first.mistake("what follows 'if' holds exactly or fails, so it takes no bend, 'or 0' or 'for some'")
        return {"premise": premise, **Limited().parse(text, text.need(text.keyword(*grammar.MEASURES)))}

    def quotas(self, rule: Rule, index: int, context: Context) -> list[Quota]:
        premise, setting = rule.premise, context.setting
        assert premise is not None
        context.need_whole(rule, "'if'")
        if premise.per and scope_key(Rule("", "", per=premise.per)) != scope_key(Rule("", "", per=rule.per)):
            raise premise.per[0].mistake("both halves have the same groups, so write per once, at the end")
        by_pool = rule.overall or setting.is_select or any(word.table for word in (*rule.per, *rule.some))
        if not by_pool and over_all_bins(premise) != over_all_bins(rule):
            raise Mistake(rule.position, "one half is over all bins and the other in each; for both, end with overall")
        rule = replace(rule, overall=over_all_bins(rule))
        premise = replace(premise, per=(*rule.per, *rule.some), overall=rule.overall)
        scopes, halves = scopes_of([premise.where, rule.where], rule, setting), []
        if not scopes[0].pools:
            raise Mistake(rule.position, "it holds in each bin, and no bin is in both halves; perhaps end with overall")
        for half, scope in zip((premise, rule), scopes, strict=True):
            measures = context.measures(half, scope)
            if len(measures) > 1:
                raise Mistake(half.position, "each half of 'if' measures one column, and not a pattern")
            halves.append(quota_of(half, index, measures[0], context, conditional=True))
        return [replace(halves[1], condition=halves[0])]

    def words(self, rule: Rule, setting: Setting) -> str:
        assert rule.premise is not None
        return (
            f"{wording.cells(rule, setting)}if {wording.limit(rule.premise, False)}, then {wording.limit(rule, False)}"
        )


FORM = IfThen()
