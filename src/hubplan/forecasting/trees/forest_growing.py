"""Grow a scikit-learn forest without the checks that take most of the time on a few hundred rows.

`RandomForestRegressor.fit` also treats weights differently from one release to the next.
"""

from collections.abc import Callable
from copy import copy
from functools import cache, lru_cache
from typing import Any

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.forecasting.protocol import Params

TREES = 30
Grow = Callable[[Any, np.ndarray, Floats, Floats, int], Any]


def grow_forest(
    features: Floats, target: Floats, weight: Floats, options: Params, seed: int
) -> Any:
    from sklearn.ensemble import RandomForestRegressor

    rows, target = np.asfortranarray(features, np.float32), np.ascontiguousarray(target, float)
    forest = RandomForestRegressor(n_estimators=TREES, random_state=seed, **options)
    forest.n_features_in_, forest.n_outputs_ = rows.shape[1], 1
    seeds, uniform = _draws(seed, 2 ** len(rows).bit_length())
    shares = (weight / weight.sum()).cumsum()
    drawn = (shares / shares[-1]).searchsorted(uniform[:, : len(rows)], "right")
    counts = [np.bincount(one, minlength=len(rows)).astype(float) for one in drawn]
    first, grow = _fitted(_unfitted(options), rows, target, counts[0], seeds[0]), _quickest()
    others = zip(counts[1:], seeds[1:], strict=True)
    forest.estimators_ = [first, *(grow(first, rows, target, *one) for one in others)]
    return forest


@lru_cache(maxsize=8)
def _draws(seed: int, count: int) -> tuple[list[int], Floats]:
    """Each tree's seed, and the uniform numbers that draw its rows."""
    seeds = np.random.RandomState(seed).randint(np.iinfo(np.int32).max, size=TREES).tolist()
    return seeds, np.array([np.random.RandomState(one).random_sample(count) for one in seeds])


def _unfitted(options: Params) -> Any:
    from sklearn.tree import DecisionTreeRegressor

    return DecisionTreeRegressor(**options)


def _fitted(like: Any, rows: np.ndarray, target: Floats, counts: Floats, seed: int) -> Any:
    """A tree with the options of `like`, the public way."""
    import sklearn

    tree = copy(like)
    tree.random_state = seed
    with sklearn.config_context(skip_parameter_validation=True):
        return tree.fit(rows, target, counts, check_input=False)


class _FirstDraw:
    """Stands for a seeded generator, of which a tree's splitter asks one number."""

    def __init__(self, seed: int) -> None:
        self.seed = seed

    def randint(self, low: int, high: int) -> int:
        return _first_draw(self.seed, low, high)


@lru_cache(maxsize=8 * TREES)
def _first_draw(seed: int, low: int, high: int) -> int:
    return int(np.random.RandomState(seed).randint(low, high))


def _built(like: Any, rows: np.ndarray, target: Floats, counts: Floats, seed: int) -> Any:
    """The same tree, straight from scikit-learn's private builder. `like` is fitted."""
    from sklearn.tree import _criterion, _splitter, _tree

    leaf, weight = like.min_samples_leaf, like.min_weight_fraction_leaf * len(rows)
    squares = _criterion.MSE(1, len(rows))
    splitter = _splitter.BestSplitter(
        squares, like.max_features_, leaf, weight, _FirstDraw(seed), None
    )
    tree = object.__new__(type(like))
    nodes = _tree.Tree(rows.shape[1], np.ones(1, np.intp), 1)
    vars(tree).update(vars(like), random_state=seed, tree_=nodes)
    builder = _tree.DepthFirstTreeBuilder(splitter, 2 * leaf, leaf, weight, like.max_depth, 0.0)
    builder.build(nodes, rows, target[:, None], counts, None)
    return tree


@cache
def _quickest() -> Grow:
    """The private builder, if it gives the same tree in the installed release."""
    random = np.random.default_rng(0)
    rows = np.asfortranarray(random.random((40, 6)), np.float32)
    example = rows, random.random(40), np.resize([1.0, 2.0, 0.0, 1.0], 40), 1
    options = {"max_depth": 4, "max_features": 0.4, "min_weight_fraction_leaf": 0.1}
    public = _fitted(_unfitted(options), *example)
    try:
        same = np.array_equal(_built(public, *example).predict(rows), public.predict(rows))
    except (AttributeError, ImportError, TypeError, ValueError):
        same = False
    return _built if same else _fitted
