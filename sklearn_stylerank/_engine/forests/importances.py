"""How much each column matters to a forest, from the trees alone."""

import numpy as np

from ..._core import Forest
from ..._support.arrays import Floats, Positions, sums_by


def _levels(roots: Positions, children: Positions, is_leaf: np.ndarray) -> list[Positions]:
    """The nodes at each depth."""
    levels = [roots]
    while len(firsts := children[levels[-1][~is_leaf[levels[-1]]]]):
        levels.append(np.concatenate([firsts, firsts + 1]))
    return levels


def impurity_decreases(forest: Forest) -> Floats:
    """Return, for each column, the decrease in Gini impurity by its splits, summed over the trees.

    A leaf holds its share of the corpus and the corpus's share of its weight, from which both
    classes' weights follow. Only a leaf without any corpus pieces must be estimated: such leaves
    divide the rest of the other class's weight, by halves for each level of depth.
    """
    arrays = forest.to_arrays()
    sizes, columns = arrays["sizes"].astype(np.intp), arrays["columns"]
    roots, is_leaf, trees = (
        np.cumsum(sizes) - sizes,
        columns < 0,
        np.repeat(np.arange(len(sizes)), sizes),
    )
    children, leaf_counts = roots[trees] + arrays["children"], sizes // 2 + 1
    leaves = ((np.cumsum(leaf_counts) - leaf_counts)[trees] - 1 - columns)[is_leaf]
    own, other, halves = np.zeros((3, len(columns)))
    own[is_leaf], chances = arrays["proximity"][leaves], arrays["probability"][leaves]
    other[is_leaf] = own[is_leaf] * (1 - chances) / chances.clip(1e-12)
    for depth, nodes in enumerate(levels := _levels(roots, children, is_leaf)):
        halves[nodes] = 0.5**depth * (is_leaf[nodes] & (own[nodes] == 0))
    other += (
        halves * ((1 - sums_by(trees, other)).clip(0) / sums_by(trees, halves).clip(1e-300))[trees]
    )
    for nodes in reversed(levels):
        splits = nodes[~is_leaf[nodes]]
        for weights in (own, other):
            weights[splits] = weights[children[splits]] + weights[children[splits] + 1]
    impurity, firsts = own * other / (own + other).clip(1e-300), children[~is_leaf]
    gains = impurity[~is_leaf] - impurity[firsts] - impurity[firsts + 1]
    return sums_by(columns[~is_leaf], gains.clip(0), arrays["width"])
