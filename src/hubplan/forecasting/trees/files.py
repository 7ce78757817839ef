"""Fitted models to bytes and back, in formats that cannot carry code."""

import io
import json
import warnings
import zipfile
from collections.abc import Callable
from typing import Any

import numpy as np

from hubplan.forecasting.arima import FittedArima
from hubplan.forecasting.protocol import Fitted, Forecaster, Untrained
from hubplan.forecasting.trees.learners import Boosted, Forest, Trees
from hubplan.forecasting.trees.model import FittedTrees

FOREST_TYPES = frozenset({
    "builtins.dict", "builtins.list", "builtins.str", "builtins.tuple", "numpy.ndarray",
    "numpy.float64", "numpy.int64", "sklearn.ensemble._forest.RandomForestRegressor",
    "sklearn.tree._classes.DecisionTreeRegressor", "sklearn.tree._tree.Tree",
})  # fmt: skip
"""All that a stored forest may hold. skops by itself would trust every scikit-learn estimator."""


def dump_fitted(fitted: Fitted, stem: str) -> tuple[dict[str, Any], dict[str, bytes]]:
    """A description for JSON, and the files that it names."""
    if isinstance(fitted, Untrained):
        return {"type": "untrained"}, {}
    if isinstance(fitted, FittedArima):
        coefficients = np.asarray(fitted.coefficients).tolist()
        return {"type": "arima", "order": fitted.order, "coefficients": coefficients}, {}
    if isinstance(fitted, FittedTrees):
        dumped = enumerate(map(_dump_trees, fitted.by_step), start=1)
        files = {f"{stem}-{step}.{suffix}": content for step, (suffix, content) in dumped}
        described = {"type": "trees", "features": fitted.features, "chain": fitted.chain}
        return described | {"files": list(files)}, files
    return {"type": "none"}, {}


def load_fitted(
    described: dict[str, Any], read: Callable[[str], bytes], method: Forecaster
) -> Fitted:
    match described["type"]:
        case "untrained" if isinstance(method, Untrained):
            return method  # type: ignore[return-value]
        case "arima":
            p, d, q = described["order"]
            return FittedArima((p, d, q), np.array(described["coefficients"], float))
        case "trees":
            trees = tuple(_load_trees(name, read(name)) for name in described["files"])
            return FittedTrees(described["features"], described["chain"], trees)
    raise ValueError("it has no stored form")


def _dump_trees(trees: Trees) -> tuple[str, bytes]:
    if isinstance(trees, Boosted):
        return "ubj", bytes(trees.booster.save_raw("ubj"))
    import skops.io

    assert isinstance(trees, Forest)
    return "skops", skops.io.dumps(trees.forest)


def _load_trees(name: str, content: bytes) -> Trees:
    return (
        Boosted(_load_booster(content)) if name.endswith(".ubj") else Forest(_load_forest(content))
    )


def _load_booster(content: bytes) -> Any:
    import xgboost

    if not content.startswith(b"{"):  # XGBoost aborts the process on some other content
        raise ValueError("its file is not in XGBoost's format")
    return xgboost.Booster({"nthread": 1}, model_file=bytearray(content))


def _load_forest(content: bytes) -> Any:
    import skops.io
    from sklearn.exceptions import InconsistentVersionWarning

    def refuse_other_types(node: dict[str, Any]) -> None:
        if "__class__" in node:
            name = f"{node.get('__module__')}.{node['__class__']}"
            if name not in FOREST_TYPES:
                raise ValueError(f"its file holds a {name}, which no forest needs")

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        json.loads(archive.read("schema.json"), object_hook=refuse_other_types)
    with warnings.catch_warnings(action="error", category=InconsistentVersionWarning):
        forest = skops.io.loads(content, trusted=sorted(FOREST_TYPES))
    for estimator in forest.estimators_:
        _check_nodes(estimator.tree_, forest.n_features_in_)
    return forest


def _check_nodes(tree: Any, features: int) -> None:
    """scikit-learn follows these positions without a check, so a wrong one reads stray memory."""
    if not 0 < tree.node_count <= tree.capacity:
        raise ValueError("a tree in its file is malformed")
    splits = np.flatnonzero(tree.children_left != -1)
    children = np.array([tree.children_left[splits], tree.children_right[splits]])
    in_order = (splits < children) & (children < tree.node_count)
    if not (in_order.all() and np.isin(tree.feature[splits], range(features)).all()):
        raise ValueError("a tree in its file is malformed")
