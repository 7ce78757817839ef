"""The two tree learners, behind one interface. Each library loads only when it is used."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.forecasting.protocol import Params, Tunable
from hubplan.forecasting.quiet import no_progress_bar_warning
from hubplan.forecasting.trees.forest_file import load_forest
from hubplan.forecasting.trees.forest_growing import grow_forest


class Trees(Protocol):
    """One fitted ensemble."""

    def output(self, features: Floats) -> Floats: ...

    def contributions(self, features: Floats) -> tuple[Floats, float]:
        """SHAP values shaped like `features`, and the base value that completes the output."""

    def dump(self) -> tuple[str, bytes]:
        """A file's suffix and content, in a format that cannot carry code."""


class Learner(Protocol):
    """A kind of ensemble."""

    @staticmethod
    def tunables(pooled: bool) -> Mapping[str, Tunable]:
        """Pooled rows get shallow, cautious trees; the thesis's few rows get free ones."""

    @classmethod
    def learn(
        cls, features: Floats, target: Floats, weight: Floats, params: Params, seed: int
    ) -> Trees: ...

    @classmethod
    def load(cls, content: bytes) -> Trees: ...


@dataclass(frozen=True)
class Boosted:
    """XGBoost."""

    booster: Any

    @staticmethod
    def tunables(pooled: bool) -> Mapping[str, Tunable]:
        if pooled:
            return {
                "rounds": Tunable(20, 10, 40),
                "learning_rate": Tunable(0.03, 0.01, 0.1, log=True),
                "max_depth": Tunable(2, 1, 4),
                "min_child_weight": Tunable(10.0, 3.0, 40.0, log=True),
                "subsample": Tunable(0.8, 0.5, 1.0),
            }
        return {
            "rounds": Tunable(30, 10, 60),
            "learning_rate": Tunable(0.3, 0.03, 0.5, log=True),
            "max_depth": Tunable(6, 1, 6),
            "min_child_weight": Tunable(1.0, 1.0, 5.0, log=True),
            "subsample": Tunable(1.0, 0.6, 1.0),
        }

    @classmethod
    def learn(
        cls, features: Floats, target: Floats, weight: Floats, params: Params, seed: int
    ) -> Trees:
        import xgboost

        options = {name: value for name, value in params.items() if name != "rounds"}
        options |= {"seed": seed, "nthread": 1, "max_bin": 64, "base_score": 0}
        rows = xgboost.DMatrix(features, target, weight=weight, nthread=1)
        # The bare loop: xgboost.train spends longer on its callbacks than on these small trees.
        booster = xgboost.Booster(options, [rows])
        # Each round would also compare the features' names, of which there are none.
        vars(booster)["_assign_dmatrix_features"] = id
        for number in range(int(params["rounds"])):
            booster.update(rows, number)
        del vars(booster)["_assign_dmatrix_features"]
        return cls(booster)

    def output(self, features: Floats) -> Floats:
        return self.booster.inplace_predict(features).astype(float)

    def contributions(self, features: Floats) -> tuple[Floats, float]:
        import xgboost

        # XGBoost's own TreeSHAP, which cannot fall out of step with its model format.
        values = self.booster.predict(xgboost.DMatrix(features, nthread=1), pred_contribs=True)
        return values[:, :-1].astype(float), float(values[0, -1])

    def dump(self) -> tuple[str, bytes]:
        return "ubj", bytes(self.booster.save_raw("ubj"))

    @classmethod
    def load(cls, content: bytes) -> Trees:
        import xgboost

        if not content.startswith(b"{"):  # XGBoost aborts the process on some other content
            raise ValueError("its file is not in XGBoost's format")
        return cls(xgboost.Booster({"nthread": 1}, model_file=bytearray(content)))


@dataclass(frozen=True)
class Forest:
    """Random Forest."""

    forest: Any

    @staticmethod
    def tunables(pooled: bool) -> Mapping[str, Tunable]:
        if pooled:
            return {
                "max_depth": Tunable(3, 1, 5),
                "min_weight_fraction_leaf": Tunable(0.1, 0.02, 0.3, log=True),
                "max_features": Tunable(0.3, 0.1, 0.8),
                "shrinkage": Tunable(0.6, 0.2, 1.0),
            }
        return {
            "max_depth": Tunable(8, 2, 10),
            "min_samples_leaf": Tunable(1, 1, 4),
            "max_features": Tunable(1.0, 0.3, 1.0),
        }

    @classmethod
    def learn(
        cls, features: Floats, target: Floats, weight: Floats, params: Params, seed: int
    ) -> Trees:
        options = dict(params)
        # A forest has no learning rate, so it learns only a share of the correction instead.
        target = target * options.pop("shrinkage", 1)
        return cls(grow_forest(features, target, weight, options, seed))

    def output(self, features: Floats) -> Floats:
        rows, learnt = np.ascontiguousarray(features, np.float32), self.forest.n_features_in_
        if rows.shape[1] != learnt:  # a bare tree would read past the row's end
            raise ValueError(f"it learnt from {learnt} features and is given {rows.shape[1]}")
        return np.mean([tree.tree_.predict(rows)[:, 0] for tree in self.forest.estimators_], axis=0)

    def contributions(self, features: Floats) -> tuple[Floats, float]:
        with no_progress_bar_warning():
            import shap

        explainer = shap.TreeExplainer(self.forest)
        # The forest compares in single precision; in double, SHAP can take another branch.
        values = explainer.shap_values(features.astype(np.float32), check_additivity=False)
        return values, float(np.ravel(explainer.expected_value)[0])

    def dump(self) -> tuple[str, bytes]:
        import skops.io

        return "skops", skops.io.dumps(self.forest)

    @classmethod
    def load(cls, content: bytes) -> Trees:
        return cls(load_forest(content))
