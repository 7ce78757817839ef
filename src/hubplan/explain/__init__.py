"""SHAP values and robustness tests."""
