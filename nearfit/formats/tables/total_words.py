"""The words that label a total, in many languages. A word is only a hint: `totals` looks at the numbers too."""

import re
from collections.abc import Sequence
from enum import IntEnum

_SUMS = """
    total totals subtotal subtotals sub-total sum totale totali subtotale totaux sous-total somme totales suma soma
    summe gesamt gesamtsumme zwischensumme insgesamt ergebnis gesamtergebnis teilergebnis totaal subtotaal eindtotaal
    totalt summa delsumma ialt samtals yhteensä välisumma kokku kopā viso razem ogółem łącznie celkem součet spolu
    összesen összeg ukupno skupaj toplam jumlah tổng jumla итого всего итог сумма разом всього усього общо укупно
    σύνολο סה"כ סה״כ סך المجموع الإجمالي مجموع إجمالي جمع कुल योग মোট மொத்தம்
""".split()  # noqa: SIM905
_SUMS_WITHOUT_SPACES = "合計 合计 小計 小计 総計 总计 總計 集計 汇总 합계 소계 총계 รวม".split()  # noqa: SIM905
_STATISTICS = """
    average avg mean median min max minimum maximum durchschnitt mittelwert moyenne media média promedio gemiddelde
    średnia среднее 平均
""".split()  # noqa: SIM905
_QUALIFIERS = "grand|sub|overall|general|général|generale|geral|genel|ara|общий|i|iš|cộng|הכל|all|of"
_WORDS = (*_SUMS, *_SUMS_WITHOUT_SPACES, *_STATISTICS)
_SUM = "|".join(word.casefold() for word in (*_SUMS, *_SUMS_WITHOUT_SPACES))
_ALONE = re.compile(rf"\W*(?:(?:{_QUALIFIERS}) ?)?(?:{_SUM})(?: (?:{_QUALIFIERS}))?\W*")
_AMONG_WORDS = re.compile(rf"(?<![^\W_])(?:{_SUM})(?![^\W_])|{'|'.join(_SUMS_WITHOUT_SPACES)}")
_OF_GROUP = re.compile(
    r"(?<![^\W_])(sub-?tota+l|sous-total|zwischensumme|(total|ergebnis|totaal|итог)\W*$|totals? (for|of) |total ?[:-] )"
    r"|小計|小计|集計|汇总|소계"
)
_STATISTIC = re.compile(rf"\W*(?:{'|'.join(_STATISTICS)})\W*")
_LONGEST_LABEL = 80
_ENDS = 5000
"""In a longer column, only the words of labels that stand this near to one of its ends are looked for."""


class Hint(IntEnum):
    NONE = 0
    STATISTIC = 1  # "Average"
    AMONG_WORDS = 2  # "Total North", but also "Total rewrite"
    OF_GROUP = 3  # "North Total" and "Subtotal North"
    ALONE = 4  # "Grand total"


def hints(cells: Sequence[object]) -> dict[int, Hint]:
    """By position, the cells that may label a total."""
    words = [word.casefold() for word in _WORDS]
    if len(cells) > 2 * _ENDS:
        labels = _labels([*cells[:_ENDS], *cells[-_ENDS:]], words)
        text = "\n".join(str(cell) for cell, hint in labels.items() if hint > Hint.STATISTIC).casefold()
        words = [word for word in words if word in text] if len(labels) < _ENDS else []
        labels |= _labels(cells, words)
    else:
        labels = _labels(cells, words)
    return {position: labels[cell] for position, cell in enumerate(cells) if cell in labels} if labels else {}


def _labels(cells: Sequence[object], words: list[str]) -> dict[object, Hint]:
    texts = [cell for cell in set(cells) if type(cell) is str] if words else []
    joined = "\n".join(texts).casefold()
    if not (words := [word for word in words if word in joined]):
        return {}
    occurs = re.compile("|".join(words)).search
    return {cell: hint for cell in texts if occurs(cell.casefold()) and (hint := _hint(cell))}


def _hint(cell: str) -> Hint:
    if len(cell) > _LONGEST_LABEL:
        return Hint.NONE
    cell = " ".join(cell.casefold().split())
    if _ALONE.fullmatch(cell):
        return Hint.ALONE
    if _OF_GROUP.search(cell):
        return Hint.OF_GROUP
    return (
        Hint.AMONG_WORDS if _AMONG_WORDS.search(cell) else Hint.STATISTIC if _STATISTIC.fullmatch(cell) else Hint.NONE
    )
