"""A folder of exports that also holds other tables."""

import pytest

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


@pytest.mark.parametrize("key", ["forecast.drivers", "budget.approved", "staffing.leavers"])
@pytest.mark.parametrize("by_site", [False, True])
def test_no_file_that_a_setting_names_is_workload(tmp_path, key, by_site):
    write(tmp_path / "work.csv", "month,minutes", [(month, 6000) for month in months(6)])
    other = write(tmp_path / "other.csv", "month,fte", [(month, 12) for month in months(8)])
    section, name = key.split(".")
    tree = {section: {name: other}}
    settings = Settings.from_tree({"sites": {"all": tree}} if by_site else tree)
    workload = read_workload([tmp_path], settings)
    assert workload.table["minutes"].tolist() == [6000] * 6
    assert any("other.csv" in line and key in line for line in workload.understood)
