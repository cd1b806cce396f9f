"""Sums of products that pass int64, computed in int64 all the same: the long multiplication of whole arrays.

A number is cut into limbs of `bits` bits, so that it equals Σ limb[k] × 2^(k × bits). The last limb carries the sign.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Limbs = list[NDArray[np.int64]]

_MOST_PAIRS = 63
"""With more pairs of limbs, Python's integers are faster. It also means that at most 7 products share a place."""
_FEW_PRODUCTS = 2000
"""Python's integers are faster below this too."""
_WORD = 60
"""Limbs are packed into words of up to this many bits before they become Python integers."""


def limb_bits(terms: int) -> int:
    """A size of limb with which 7 sums of `terms` products each, and a carry, stay below 2^62."""
    return (59 - terms.bit_length()) // 2


def limb_count(largest: int, bits: int) -> int:
    return max(1, -(-largest.bit_length() // bits))


def pays(products: int, left: int, right: int, bits: int) -> bool:
    """Whether to use limbs for that many products of numbers up to `left` and `right` in size."""
    return products >= _FEW_PRODUCTS and limb_count(left, bits) * limb_count(right, bits) <= _MOST_PAIRS


def split(values: NDArray[Any], largest: int, bits: int) -> Limbs:
    """No value is above `largest` in size, and so no limb is above 2^bits."""
    count, in_word = limb_count(largest, bits), _WORD // bits
    if count > in_word and values.dtype == object:
        word = in_word * bits
        low = (values & ((1 << word) - 1)).astype(np.int64)
        return split(low, (1 << word) - 1, bits) + split(values >> word, largest >> word, bits)
    values, mask = values.astype(np.int64, copy=False), (1 << bits) - 1
    return [(values >> place * bits) & mask for place in range(count - 1)] + [values >> (count - 1) * bits]


def multiply(product: Callable[[Any, Any], Any], left: Sequence[Any], right: Sequence[Any], bits: int) -> NDArray[Any]:
    """`product` of the two whole operands. It is linear in each, and adds up no more terms than `bits` is meant for.

    The result is int64 only where no value is above 2^60 in size.
    """
    if len(left) * len(right) > _MOST_PAIRS:
        raise OverflowError("too many limbs")
    sums: list[Any] = [0] * (len(left) + len(right) - 1)
    for first, one in enumerate(left):
        for second, other in enumerate(right):
            sums[first + second] += product(one, other)
    return _join(sums, bits)


def _join(sums: Limbs, bits: int) -> NDArray[Any]:
    """Σ sums[k] × 2^(k × bits), from the top down, in int64 for as long as that holds it."""
    mask = (1 << bits) - 1
    for place in range(len(sums) - 1):
        sums[place + 1] += sums[place] >> bits
        sums[place] &= mask
    value: NDArray[Any] = sums.pop()
    while sums and _fits(value, _WORD - bits):
        value = (value << bits) + sums.pop()
    if not sums and _fits(value, _WORD):
        return value
    value, in_word = value.astype(object), _WORD // bits
    while sums:
        word, sums = sums[-in_word:], sums[:-in_word]
        value = (value << len(word) * bits) + sum(limb << place * bits for place, limb in enumerate(word))
    return value


def _fits(values: NDArray[np.int64], bits: int) -> bool:
    return bool(values.min(initial=0) >= -(1 << bits) and values.max(initial=0) < 1 << bits)
