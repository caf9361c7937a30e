"""Rounds people once, so that every table adds up to the same totals."""

import numpy as np
from scipy.sparse import csgraph, csr_array

from ..geodesy import Bools, Ints


def round_table(row: Ints, column: Ints, units: Ints, per_person: int) -> Ints:
    """Whole people for the cells of a table, given in units.

    The total is rounded down, and every cell, row and column up or down, so one that is whole stays
    as it is. Such a rounding always exists, and is a maximum flow. Where the rows allow it, each
    running total of the columns is rounded down too.
    """
    rows, columns = row.max(initial=0) + 1, column.max(initial=0) + 1
    whole, rest = np.divmod(units, per_person)
    in_column = np.bincount(column, rest, columns).astype(np.int64)
    goes_down = np.diff(in_column.cumsum() // per_person, prepend=0) == in_column // per_person

    # One more column and one more row take what makes every sum whole. To raise a cell of that row
    # is to round its column down, and to raise the last is to round the total up.
    row_gap = -np.bincount(row, rest, rows).astype(np.int64) % per_person
    column_gap = -np.append(in_column, row_gap.sum()) % per_person
    row = np.concatenate([row, np.arange(rows), np.full(columns + 1, rows)])
    column = np.concatenate([column, np.full(rows, columns), np.arange(columns + 1)])
    rest = np.concatenate([rest, row_gap, column_gap])
    sums = [np.bincount(index, rest).astype(np.int64) // per_person for index in (row, column)]
    for allowed in goes_down, np.ones(columns, bool):
        may_rise = rest > 0
        may_rise[-columns - 1 :] &= np.append(allowed, False)
        raised = _ones_with_sums(row, column, may_rise, *sums)
        if raised.sum() == sums[0].sum():
            break
    return whole + raised[: len(whole)]


def _ones_with_sums(row: Ints, column: Ints, allowed: Bools, in_row: Ints, in_column: Ints) -> Ints:
    """As many ones in the allowed cells as these sums permit."""
    rows, start = len(in_row), len(in_row) + len(in_column)
    tail = [np.full(rows, start), row[allowed], np.arange(rows, start)]
    head = [np.arange(rows), rows + column[allowed], np.full(len(in_column), start + 1)]
    capacity = [in_row, np.ones(allowed.sum()), in_column]
    amounts, *ends = (np.concatenate(parts).astype(np.int32) for parts in (capacity, tail, head))
    graph = csr_array((amounts, tuple(ends)), shape=(start + 2, start + 2))
    return np.asarray(csgraph.maximum_flow(graph, start, start + 1).flow[row, rows + column])


def share_out(group: Ints, weights: Ints, totals: Ints) -> Ints:
    """Split each group's total in proportion to the weights. A group's entries must be adjacent."""
    first = np.diff(group, prepend=-1) != 0
    running = np.cumsum(weights)
    running = running - np.maximum.accumulate(np.where(first, running - weights, 0))
    share = running / np.bincount(group, weights)[group]
    reached = np.floor(share * totals[group] + 0.5).astype(np.int64)
    return np.where(first, reached, np.diff(reached, prepend=0))
