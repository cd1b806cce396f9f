"""The matrix of the rules. It is written straight into column order, since sorting millions of entries is slow."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from nearfit.model.exact import Indices, Ints, Mask, compact, times
from nearfit.model.matrix import Matrix, offsets
from nearfit.problems.rules.limits import LOOKS_PER_ENTRY
from nearfit.problems.rules.rows import Band, Layout, denominators, numerators
from nearfit.problems.rules.scopes import sums_by
from nearfit.validation.fields import check_size
from nearfit.validation.limits import Limits

_CHUNK = 2**17
"""Pairs of a block and a bin that are handled at once: few enough to stay in the processor's cache."""


@dataclass(frozen=True, eq=False)
class _Terms:
    """What some blocks, each at most once, add to one group each."""

    block: Indices
    group: Indices
    amounts: Ints
    weights: Ints | None

    def __getitem__(self, part: Indices | slice) -> "_Terms":
        weights = None if self.weights is None else self.weights[part]
        return _Terms(self.block[part], self.group[part], self.amounts[part], weights)


@dataclass(frozen=True, eq=False)
class _Piece:
    """At most one entry for each of some pairs of a block and a bin."""

    pairs: tuple[slice | Indices, slice | Indices]
    present: Mask
    rows: Indices
    values: Ints


def build_matrix(layout: Layout, block_of: Indices, allowed: Mask, level: Indices | None, limits: Limits) -> Matrix:
    """A column for each allowed pair of a block and a bin, block by block. A line of `select` is a block with one bin.

    With `level`, one more column has −1 in those rows.
    """
    cursor, pieces, entries, pairs = np.zeros(allowed.shape, np.int64), [], 0, 0
    for piece in _pieces(layout, block_of, allowed):
        pieces.append(piece)
        cursor[piece.pairs] += piece.present
        entries, pairs = entries + int(np.count_nonzero(piece.present)), pairs + piece.present.size
        check_size(max(entries, pairs // LOOKS_PER_ENTRY), "problem.rules", limits)
    starts = offsets(cursor[allowed] if level is None else np.append(cursor[allowed], len(level)))
    cursor[allowed] = starts[: -1 if level is None else -2]

    kind = object if any(piece.values.dtype == object for piece in pieces) else np.int64
    rows, values = np.empty(starts[-1], np.int64), np.empty(starts[-1], kind)
    for piece in pieces:
        places = cursor[piece.pairs][piece.present]
        rows[places] = piece.rows[piece.present]
        values[places] = np.broadcast_to(piece.values, piece.present.shape)[piece.present]
        cursor[piece.pairs] += piece.present
    if level is not None:
        rows[entries:], values[entries:] = level, -1
    return Matrix(len(layout.names), starts, rows, values)


def _pieces(layout: Layout, block_of: Indices, allowed: Mask) -> Iterator[_Piece]:
    """In an order that gives each column its rows ascending."""
    for band in layout.bands:
        bins = band.quota.scope.bins
        if not (band.row >= 0).any():
            continue
        ratios = [
            tuple(np.broadcast_to(compact(part(side.limit)), band.row.shape[:2]) for part in (numerators, denominators))
            for side in (band.sides if band.quota.weights is not None else ())
        ]
        step = max(1, _CHUNK // len(bins))
        for layer in _layers(band, block_of, len(allowed)):
            for start in range(0, len(layer.block), step):
                terms = layer[start : start + step]
                pairs = _pairs(terms.block, bins, allowed.shape[1])
                for index in range(len(band.sides)):
                    rows, values = band.row[terms.group, :, index], terms.amounts[:, None]
                    if terms.weights is not None:
                        above, below = (part[terms.group] for part in ratios[index])
                        values = compact(times(values, below) - times(terms.weights[:, None], above))
                    yield _Piece(pairs, (rows >= 0) & allowed[pairs] & (values != 0), rows, values)


def _pairs(blocks: Indices, bins: Indices, all_bins: int) -> tuple[slice | Indices, slice | Indices]:
    """An index for these ascending blocks and bins, as slices where possible, which NumPy need not copy."""
    if len(bins) < all_bins:
        return blocks[:, None], bins[None, :]
    unbroken = blocks[-1] - blocks[0] + 1 == len(blocks)
    return slice(blocks[0], blocks[-1] + 1) if unbroken else blocks, slice(None)


def _layers(band: Band, block_of: Indices, blocks: int) -> Iterator[_Terms]:
    """A block of several lines can be in several groups. Layer k has the k-th group of each block."""
    quota, scope = band.quota, band.quota.scope
    terms = _Terms(block_of[scope.lines], scope.group, quota.amounts, quota.weights)
    counts = np.any(band.row >= 0, axis=(1, 2), keepdims=True).ravel()[terms.group]
    if terms.weights is None:
        counts &= terms.amounts != 0
    if not counts.all():
        terms = terms[np.flatnonzero(counts)]
    if blocks == len(block_of):
        yield terms
        return
    keys, term_of = np.unique(terms.block * scope.groups + terms.group, return_inverse=True)
    weights = None if terms.weights is None else sums_by(term_of, terms.weights, len(keys))
    block, group = np.divmod(keys, scope.groups)
    terms = _Terms(block, group, compact(sums_by(term_of, terms.amounts, len(keys))), weights)
    depth = np.arange(len(block)) - np.searchsorted(block, block)
    for layer in np.split(np.argsort(depth, kind="stable"), np.cumsum(np.bincount(depth))[:-1]):
        yield terms[layer]
