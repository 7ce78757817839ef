import pandas as pd
import pytest

from hubplan.core.errors import InputError
from hubplan.parts.inputs.columns import refuse


def test_a_refusal_carries_its_file_and_row_and_leaves_braces_in_a_cell_alone(tmp_path):
    wrong = pd.DataFrame({"part": ["{row}", "B"], "price": [-1.5, -2], "row": [7, 9]})
    with pytest.raises(InputError, match=r"row 7: '\{row\}' costs -1\.5\..* 1 more") as caught:
        refuse(tmp_path / "parts.csv", wrong, "{part!q} costs {price:g}.")
    assert (caught.value.file, caught.value.row) == (str(tmp_path / "parts.csv"), 7)
