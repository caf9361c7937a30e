"""Rounds people once, so that every table adds up to the same totals."""

import numpy as np
from scipy.sparse import coo_array, csgraph

from ..geodesy import Ints


def round_table(row: Ints, column: Ints, units: Ints, per_person: int) -> Ints:
    """Whole people for the cells of a table, given in units.

    The total is rounded down, and every cell, row and column up or down, so one that is whole stays
    as it is. Such a rounding always exists, and is a maximum flow.
    """
    rows, columns = row.max(initial=0) + 2, column.max(initial=0) + 2
    whole, rest = np.divmod(units, per_person)
    # One more column and one more row take what makes every sum whole.
    row_gap = -np.bincount(row, rest, rows).astype(np.int64) % per_person
    row, column = np.append(row, np.arange(rows)), np.append(column, np.full(rows, columns - 1))
    rest = np.append(rest, row_gap)
    column_gap = -np.bincount(column, rest, columns).astype(np.int64) % per_person
    row, column = np.append(row, np.full(columns, rows)), np.append(column, np.arange(columns))
    rest = np.append(rest, column_gap)

    start, end, open_cell = rows + 1 + columns, rows + 2 + columns, rest > 0
    open_cell[-1] = False  # Where the two meet. Raising it would round the total up.
    tail = [np.full(rows + 1, start), row[open_cell], rows + 1 + np.arange(columns)]
    head = [np.arange(rows + 1), rows + 1 + column[open_cell], np.full(columns, end)]
    sums = [np.bincount(index, rest) // per_person for index in (row, column)]
    capacity = np.concatenate([sums[0], np.ones(open_cell.sum()), sums[1]]).astype(np.int32)
    ends = np.concatenate(tail).astype(np.int32), np.concatenate(head).astype(np.int32)
    graph = coo_array((capacity, ends), shape=(end + 1, end + 1)).tocsr()
    raised = csgraph.maximum_flow(graph, start, end).flow.toarray()[row, rows + 1 + column]
    return np.asarray(whole + raised[: len(whole)])


def share_out(group: Ints, weights: Ints, totals: Ints) -> Ints:
    """Split each group's total in proportion to the weights. A group's entries must be adjacent."""
    first = np.diff(group, prepend=-1) != 0
    running = np.cumsum(weights)
    running = running - np.maximum.accumulate(np.where(first, running - weights, 0))
    share = running / np.bincount(group, weights)[group]
    reached = np.floor(share * totals[group] + 0.5).astype(np.int64)
    return np.where(first, reached, np.diff(reached, prepend=0))
