"""The tables about workload and staffing. Each is declared beside the code that makes it."""

from hubplan.backtesting import score_tables, simulation
from hubplan.core.table_spec import declared_in
from hubplan.explain import jitter, shap_values
from hubplan.features.sets import FEATURE_TABLES
from hubplan.planning import review, scenarios, table_specs
from hubplan.runs.stages import explain, optimise, tune
from hubplan.workload import ingest
from hubplan.workload.cleaning import checks, findings
from hubplan.workload.reading import ledger

TABLES = declared_in(
    ingest, ledger, findings, checks, optimise, table_specs, scenarios, score_tables, simulation,
    tune, explain, shap_values, jitter, review,
) | {spec.name: spec for spec in FEATURE_TABLES.values()}  # fmt: skip
