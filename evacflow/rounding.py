"""Rounds people once, so that every table adds up to the same totals."""

import numpy as np
from scipy.sparse import csgraph, csr_array

from .geodesy import Bools, Floats, Ints


def round_table(row: Ints, column: Ints, units: Ints, per_person: int) -> Ints:
    """Whole people for the cells of a table, given in units.

    The total is rounded down, and every cell, row and column up or down, so one that is whole stays
    as it is. Such a rounding always exists, and is a maximum flow. Where the rows allow it, each
    running total of the columns is rounded down too.
    """
    rows = row.max(initial=0) + 1
    columns = column.max(initial=0) + 1
    whole, rest = np.divmod(units, per_person)
    in_row = np.bincount(row, rest, rows).astype(np.int64)
    in_column = np.bincount(column, rest, columns).astype(np.int64)
    goes_down = np.diff(in_column.cumsum() // per_person, prepend=0) == in_column // per_person

    # One more column and one more row take what makes every sum whole. To raise a cell of that row
    # is to round its column down, and to raise the last is to round the total up.
    row_gap = -in_row % per_person
    column_gap = -np.append(in_column, row_gap.sum()) % per_person
    row = np.concatenate([row, np.arange(rows), np.full(columns + 1, rows)])
    column = np.concatenate([column, np.full(rows, columns), np.arange(columns + 1)])
    rest = np.concatenate([rest, row_gap, column_gap])
    row_sums = np.bincount(row, rest).astype(np.int64) // per_person
    column_sums = np.bincount(column, rest).astype(np.int64) // per_person
    for may_go_down in goes_down, np.ones(columns, bool):
        may_rise = rest > 0
        may_rise[row == rows] &= np.append(may_go_down, False)
        raised = _ones_with_sums(row, column, may_rise, row_sums, column_sums)
        if raised.sum() == row_sums.sum():
            break
    return whole + raised[: len(whole)]


def _ones_with_sums(row: Ints, column: Ints, allowed: Bools, in_row: Ints, in_column: Ints) -> Ints:
    """As many ones in the allowed cells as these sums permit: a flow from rows to columns."""
    row_node = np.arange(len(in_row))
    column_node = len(in_row) + np.arange(len(in_column))
    source = len(in_row) + len(in_column)
    sink = source + 1
    tail = np.concatenate([np.full_like(row_node, source), row[allowed], column_node])
    head = np.concatenate([row_node, column_node[column[allowed]], np.full_like(column_node, sink)])
    capacity = np.concatenate([in_row, np.ones(allowed.sum()), in_column])
    graph = csr_array(
        (capacity.astype(np.int32), (tail.astype(np.int32), head.astype(np.int32))),
        shape=(sink + 1, sink + 1),
    )
    return np.asarray(csgraph.maximum_flow(graph, source, sink).flow[row, column_node[column]])


def share_out(group: Ints, weights: Ints | Floats, totals: Ints) -> Ints:
    """Split each group's total in proportion to the weights. A group's entries must be adjacent."""
    is_first = np.diff(group, prepend=-1) != 0
    running = np.cumsum(weights)
    running = running - np.maximum.accumulate(np.where(is_first, running - weights, 0))
    share = running / np.bincount(group, weights)[group]
    reached = np.floor(share * totals[group] + 0.5).astype(np.int64)
    return np.asarray(np.where(is_first, reached, np.diff(reached, prepend=0)))


def apportion(amounts: Floats, total: int, *, most: Ints) -> Ints:
    """Whole numbers near these amounts, which add up to the total. None is above its `most`."""
    whole = np.minimum(np.floor(amounts + 1e-6), most).astype(np.int64)
    while whole.sum() < min(total, most.sum()):
        whole[np.argmax(np.where(whole < most, amounts - whole, -np.inf))] += 1
    while whole.sum() > total:
        whole[np.argmin(np.where(whole > 0, amounts - whole, np.inf))] -= 1
    return whole


def share_out_rows(weights: Ints, totals: Ints) -> Ints:
    """Split each row's total in proportion to the weights in that row."""
    row = np.repeat(np.arange(len(weights)), weights.shape[1])
    return share_out(row, weights.ravel(), totals).reshape(weights.shape)
