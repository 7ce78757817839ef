import pandas as pd

from hubplan.core.table_spec import declared_in
from hubplan.settings import Settings
from hubplan.workload import ingest
from hubplan.workload.cleaning import checks, findings
from hubplan.workload.reading import ledger


def test_the_tables_of_a_workload_are_as_declared():
    rows = [(f"2024-0{m}", site, "in", 100 + m) for m in (1, 2, 3, 5, 6) for site in "AB"]
    export = pd.DataFrame(rows, columns=["month", "site", "flow", "minutes"])
    read = ingest.read_workload(export, Settings.from_tree({"data": {"start": "2024-02"}}))
    for name, spec in declared_in(ingest, ledger, findings, checks).items():
        table = read.table if name == "workload" else getattr(read, name)
        spec.check(table, within="site")
        assert len(table)
    gaps = read.findings.query("kind == 'gap'")
    assert gaps["message"].str.contains("its own data.missing_months").tolist() == [True, True]
