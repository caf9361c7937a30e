"""Joins sources that no flow can tell apart, where only the totals are wanted."""

from dataclasses import replace

import numpy as np

from .instance import Instance, Sources


def with_sources_merged(instance: Instance) -> Instance:
    """Those at one node with one window become one, and those with no supply go.

    Each path of the kernel serves one source, so fewer sources take fewer paths. Supplies must be
    finite.
    """
    sources = instance.sources
    has_supply = sources.supply.any(axis=0)
    keys = np.column_stack([sources.node, sources.opens, sources.closes])[has_supply]
    distinct, merged = np.unique(keys, axis=0, return_inverse=True)
    supply = np.zeros((len(sources.supply), len(distinct)), np.int64)
    np.add.at(supply.T, merged.ravel(), sources.supply[:, has_supply].T)
    node, opens, closes = distinct.T.copy()
    return replace(instance, sources=Sources(node, supply, opens, closes))
