"""A folder of exports that also holds other tables."""

from hubplan.settings import Settings
from hubplan.workload.ingest import read_workload
from tests.workload.exports import months, write


def test_the_payroll_in_the_folder_of_exports_is_not_workload(tmp_path):
    write(tmp_path / "work.csv", "month,minutes", [(month, 6000) for month in months(6)])
    hours = [(month, 120) for month in months(8)]
    payroll = write(tmp_path / "payroll.csv", "month,hours", hours)
    settings = Settings.from_tree({"data": {"worked": payroll, "overlap": "latest"}})
    workload = read_workload([tmp_path], settings)
    assert workload.table["minutes"].tolist() == [6000] * 6
    assert any("payroll.csv" in line and "data.worked" in line for line in workload.understood)
