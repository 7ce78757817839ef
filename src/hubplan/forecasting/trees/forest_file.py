"""Read a stored forest, refusing anything in its file that could run code or crash."""

import io
import json
import warnings
import zipfile
from typing import Any

import numpy as np

FOREST_TYPES = frozenset({
    "builtins.dict", "builtins.list", "builtins.str", "builtins.tuple", "numpy.ndarray",
    "numpy.float64", "numpy.int64", "sklearn.ensemble._forest.RandomForestRegressor",
    "sklearn.tree._classes.DecisionTreeRegressor", "sklearn.tree._tree.Tree",
})  # fmt: skip
"""All that a stored forest may hold. skops by itself would trust every scikit-learn estimator."""


def load_forest(content: bytes) -> Any:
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
