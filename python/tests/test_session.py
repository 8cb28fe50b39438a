"""Options, errors, warnings and notes."""

import doctest
import re

import numpy as np
import pandas as pd
import pytest

import bydegree


def test_keywords_take_lists_dicts_and_numpys_numbers():
    session = bydegree.Session(
        sectors=np.array(["Labor", "Rail"]), variants={"Rail": "none"}, max_year=np.float64(2050), quiet=True
    )
    assert session.sql("SELECT DISTINCT sector FROM damages WHERE in_total").fetchall() == [("Labor",)]
    assert "pack report to 2050" in repr(session)


def test_assumptions_are_a_frame_or_named_distributions():
    own = pd.DataFrame({"scenario": [1, 2], "scale.Labor": [1.0, 3.0]})
    session = bydegree.Session(sample=2, assumptions=own, vary={"vsl": "uniform(6e6,7e6)"}, quiet=True)
    (low, once), (high, thrice) = session.sql(
        """SELECT vsl, sum(annual_impacts) FROM damages JOIN scenarios USING (scenario)
        WHERE sector = 'Labor' GROUP BY scenario, vsl ORDER BY scenario"""
    ).fetchall()
    assert thrice == pytest.approx(3 * once)
    assert 6e6 < min(low, high) < max(low, high) < 7e6


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"max_yaer": 2050}, TypeError, "Did you mean 'max_year'"),
        ({"output": "x.csv"}, TypeError, "unexpected keyword"),
        ({"temp": object()}, TypeError, "`temp` must be a path"),
        ({"max_year": 1900}, bydegree.UsageError, "`max_year` must be from 2010 to 2300"),
        ({"max_year": 2050.5}, bydegree.UsageError, "invalid value '2050.5' for `max_year`"),
        ({"temp_type": "globe"}, bydegree.UsageError, "conus, global"),
        ({"sectors": []}, bydegree.UsageError, "`sectors` is empty"),
        ({"elasticity": False}, TypeError, "`elasticity` takes a value"),
        ({"sectors": "Labour"}, bydegree.UsageError, 'Did you mean "Labor"'),
        ({"pack": "fredi-4.1"}, bydegree.DataError, 'Run bydegree.install("fredi-4.1")'),
        ({"temp": "--plain"}, bydegree.DataError, "plain"),
    ],
)
def test_a_bad_option_is_refused_in_pythons_words(options, error, message):
    with pytest.raises(error, match=re.escape(message)):
        bydegree.Session(**options)


def test_errors_of_a_query_have_their_own_classes(session):
    with pytest.raises(bydegree.QueryError, match="yeer"):
        session.sql("SELECT yeer FROM totals")
    with pytest.raises(bydegree.QueryError, match="total"):
        session.sql("SELECT * FROM total")
    limited = bydegree.Session(memory_limit="64M", quiet=True)
    with pytest.raises(bydegree.MemoryLimitError, match="`memory_limit`"):
        limited.sql("SELECT max(s) FROM (SELECT sum(value) OVER () AS s FROM range(1000000))").fetchall()


def test_an_unsound_query_stops_or_unchecked_warns_each_time(session):
    unsound = "SELECT sum(annual_impacts) FROM variant_damages WHERE year = 2090 AND sector_primary"
    with pytest.raises(bydegree.DataError, match="`unchecked`"):
        session.sql(unsound)
    unchecked = bydegree.Session(unchecked=True, quiet=True)
    for _ in range(2):
        with pytest.warns(bydegree.BydegreeWarning, match="more than once"):
            unchecked.sql(unsound)
    with pytest.raises(bydegree.DataError, match="`strict`"):
        bydegree.Session(unchecked=True, strict=True, quiet=True).sql(unsound)


def test_notes_are_printed_unless_quiet_and_always_kept(capsys):
    quiet, loud = bydegree.Session(quiet=True), bydegree.Session()
    quiet.sql("SELECT * FROM totals")
    loud.sql("SELECT 1")
    assert capsys.readouterr().err == ""
    loud.sql("SELECT * FROM totals")
    assert loud.notes == quiet.notes
    assert "The report pack is small" in capsys.readouterr().err


def test_of_several_releases_one_must_be_chosen(tmp_path, monkeypatch):
    monkeypatch.delenv("BYDEGREE_PACK")
    for name in ["fredi-3.4", "fredi-4.1"]:
        (tmp_path / "packs" / name).mkdir(parents=True)
    session = bydegree.Session(home=tmp_path)
    assert session.sql("SELECT 1").fetchall() == [(1,)]
    assert "no pack" in repr(session)
    for ask in [session.run, session.summary, session.sectors, lambda: session.describe_sector("Labor")]:
        with pytest.raises(bydegree.UsageError, match="Choose one with `pack`"):
            ask()


def test_a_second_query_does_not_read_the_pack_again(example, tmp_path):
    study = example / "study"
    bydegree.bin_study(
        tmp_path / "pack",
        sector="Ticks",
        extends="report",
        impacts=study / "cases.csv",
        temps=study / "temps.csv",
        eras=True,
        quiet=True,
    )
    session = bydegree.Session(pack=tmp_path / "pack", quiet=True)
    (tmp_path / "pack").rename(tmp_path / "gone")
    assert session.sql("SELECT sum(annual_impacts) > 0 FROM damages WHERE sector = 'Ticks'").fetchall() == [(True,)]


def test_the_packages_own_example_runs():
    assert tuple(doctest.testmod(bydegree)) == (0, 3)


def test_an_error_names_the_keyword_that_would_mend_it():
    with pytest.raises(bydegree.UsageError) as refused:
        bydegree.Session(max_year=1900)
    assert refused.value.option == "max_year"
    with pytest.raises(bydegree.DataError) as refused:
        bydegree.Session(temp={"year": [2000, 2090], "temp_C": [0.2, 4.0]})
    assert refused.value.option == "temp_type"
