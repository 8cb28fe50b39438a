import openpyxl
import pandas as pd
import pytest

import bydegree

CHANGE = pd.DataFrame({"option": ["a", "a", "b"], "year": [2030, 2031, 2031], "gas": "CO2", "tonnes": -1e6})
COSTS = pd.DataFrame({"gas": "CO2", "year": [2030, 2031], "rate": 0.02, "cost": [100, 102], "dollar_year": 2020})


def test_frames_give_each_table():
    benefits = bydegree.rule(CHANGE, social_cost=COSTS)
    assert list(benefits.to_pandas()["present_value"]) == pytest.approx([2e8, 1e8])
    assert list(benefits.table("annual").to_pandas()["benefits"]) == pytest.approx([1e8, 1.02e8, 1.02e8])
    assert "in 2020 dollars, discounted to 2030" in repr(benefits)
    with pytest.raises(bydegree.UsageError, match="no table"):
        benefits.table("totals; SELECT 1")


def test_the_workbook_can_be_read_as_it_is(tmp_path):
    bydegree.rule(CHANGE, social_cost=COSTS).write(tmp_path / "rule.xlsx")
    book = openpyxl.load_workbook(tmp_path / "rule.xlsx")
    assert book.sheetnames == ["Summary", "By gas", "By year", "Notes", "provenance"]
    summary, years = book["Summary"], book["By year"]
    assert summary["D1"].value == "present value in 2030 (2020 dollars)"
    assert (summary["D2"].value, summary["D2"].number_format) == (pytest.approx(2e8), "#,##0")
    assert (years["E2"].value, years["E2"].number_format) == (2030, "General")
    assert summary.freeze_panes == "A2"
    assert summary.column_dimensions["D"].width > len("200,000,000")
