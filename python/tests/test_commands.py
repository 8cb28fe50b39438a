"""Each method gives what its command does."""

import base64
import json
import zipfile

import pandas as pd
import pytest

import bydegree
from bydegree._native import in_keywords


def assert_same(result, done):
    assert done.returncode == 0, done.stderr
    theirs = pd.DataFrame(json.loads(done.stdout))
    ours = pd.DataFrame(result.to_dict())
    assert len(ours) > 0
    pd.testing.assert_frame_equal(ours, theirs, check_dtype=False, rtol=1e-12)


def test_the_command_has_its_own_exit_statuses(command):
    assert command("--version").stdout == f"bydegree {bydegree.__version__}\n"
    assert command("sql", "SELECT 1 AS é").stdout == "é\n1\n"
    assert command("run", "--temp", "no such file").returncode == 1
    assert "Usage: bydegree run" in command("run", "--nonsense").stderr


def test_fredis_table_and_its_summary(command):
    session = bydegree.Session(sectors="Labor", quiet=True)
    flags = ["run", "--sectors=Labor", "--discount-rate=0.02"]
    table = session.run(["national", "impactyear"], discount_rate=0.02)
    assert_same(table, command(*flags, "--aggregate=national,impactyear", "--format=json"))
    assert command(*flags).stdout.startswith(session.summary(discount_rate=0.02))


def assert_adds_up(path, total):
    """Reads a file as pandas does by default, and sums its last year by each label, and by all of them."""
    rows = pd.read_csv(path).query("year == 2090")
    labels = [name for name in rows if not pd.api.types.is_float_dtype(rows[name])]
    assert {"sector", "variant", "impact_type", "region", "state", "physical_measure"} <= set(labels)
    for keys in [*labels, labels]:
        assert rows.groupby(keys)["annual_impacts"].sum().sum() == pytest.approx(total, rel=1e-12)


def test_a_written_file_adds_up_by_every_label(command, tmp_path):
    session = bydegree.Session(quiet=True)
    [(total,)] = session.sql("SELECT annual_impacts FROM totals WHERE year = 2090").fetchall()
    session.run().write(tmp_path / "ours.csv")
    assert command("run", "-o", tmp_path / "its.csv").returncode == 0
    assert_adds_up(tmp_path / "ours.csv", total)
    assert_adds_up(tmp_path / "its.csv", total)


def test_a_releases_file_adds_up_too(fredi, tmp_path):
    session = bydegree.Session(pack=fredi, quiet=True)
    [(total,)] = session.sql("SELECT annual_impacts FROM totals WHERE year = 2090").fetchall()
    session.run().write(tmp_path / "rows.csv")
    assert_adds_up(tmp_path / "rows.csv", total)


def test_npd(command, example):
    inputs = {"temp": example / "temp.csv", "pulse": pd.read_csv(example / "temp_pulse.csv")}
    with pytest.raises(bydegree.UsageError, match="needs `max_year`"):
        bydegree.Session(**inputs, quiet=True).npd(pulse_tonnes=1e9, pulse_year=2020, ramsey=2)
    session = bydegree.Session(**inputs, max_year=2090, quiet=True)
    flags = ["npd", "--max-year=2090", "--temp", example / "temp.csv", "--pulse", example / "temp_pulse.csv"]
    flags += ["--pulse-tonnes=1e9", "--pulse-year=2020", "--ramsey=2", "--by=sector"]
    costs = session.npd(pulse_tonnes=1e9, pulse_year=2020, ramsey=2.0, by="sector")
    assert_same(costs, command(*flags, "--format=json"))
    assert f"{costs}\n" == command(*flags).stdout
    assert "not a global social cost" in costs._repr_html_()
    assert costs.summary().columns[:3] == ["sector", "scenarios", "mean"]
    with pytest.raises(bydegree.UsageError, match="discount_rate"):
        session.npd(pulse_tonnes=1e9, pulse_year=2020)
    with pytest.raises(bydegree.UsageError, match="needs `emissions`, or `pulse`"):
        bydegree.Session(quiet=True).npd(pulse_tonnes=1e9, pulse_year=2020, ramsey=2)


def test_inspect_explain_and_the_listings(session, command, example):
    assert f"{session.inspect()}\n" == in_keywords(command("inspect", "--temp", example / "temp.csv").stdout)
    assert session.inspect().startswith("`temp`: ")
    working = session.explain("Labor", 2050, scenario=2)
    assert session.sql(working.sql).fetchall()[0][-1] == pytest.approx(working.value, rel=1e-12)
    assert_same(session.sectors(), command("sectors", "--format=json"))
    assert f"{session.describe_sector('Labor')}\n" == command("sectors", "Labor").stdout
    assert "annual_impacts" in session.describe("totals").to_dict()["column_name"]
    assert bydegree.views()["totals"] == command("views", "totals").stdout


def test_a_state_and_a_measure(example):
    people = {"year": 2010, "state": ["Texas", "Oklahoma", "Ohio"], "pop": [2e8, 5e7, 1e8]}
    gdp = {"year": [2010, 2050], "gdp_usd": [2e13, 4e13]}
    pack = example.parents[1] / "tests/files/states"
    session = bydegree.Session(pack=pack, temp=example / "temp.csv", gdp=gdp, pop=pd.DataFrame(people), extend="flat")
    rows = session.run(state="TX", per="gdp", state_income={"Texas": 2}).to_pandas().query("year == 2050")
    assert set(rows.state) == {"Texas"}
    assert list(rows.gdp_share) == pytest.approx(list(rows.annual_impacts / (2 * 2e8 * 4e13 / 3.5e8)))
    assert "in the Midwest" in session.plot("fan", region="Midwest").title
    assert "damages in Texas and Ohio are" in session.report(state=["TX", "OH"]).html
    with pytest.raises(TypeError, match="states"):
        session.summary(states="TX")


def test_charts_and_the_report(session, command, example, tmp_path):
    figure = session.plot("sectors", year=2050)
    figure.save(tmp_path / "ours.svg")
    command("plot", "sectors", "--year=2050", "--temp", example / "temp.csv", "-o", tmp_path / "theirs.svg")
    assert (tmp_path / "ours.svg").read_text() == (tmp_path / "theirs.svg").read_text()
    assert base64.b64decode(figure._repr_mimebundle_()[0]["image/png"]).startswith(b"\x89PNG")
    assert session.plot("fan", "SELECT year, avg(temp_c) FROM drivers GROUP BY year", title="Heat").title == "Heat"
    assert session.plot_inputs().svg.startswith("<svg")
    with pytest.raises(bydegree.UsageError, match="`year` has no use"):
        session.plot("fan", year=2050)
    report = session.report(2050)
    report.save(tmp_path / "report.html")
    assert "2050" in (tmp_path / "report.html").read_text()
    assert report._repr_html_().startswith("<iframe")


def test_sv_from_frames(command, example, tmp_path):
    files = {name: example / "sv" / f"{name}.csv" for name in ["impacts", "demographics", "temp"]}
    files["county_population"] = example / "sv/counties.csv"
    flags = [f"--{name.replace('_', '-')}={path}" for name, path in files.items()]
    frames = {name: pd.read_csv(path, float_precision="round_trip") for name, path in files.items()}
    results = bydegree.sv(**frames, reference="reference", quiet=True)
    assert_same(results, command("sv", *flags, "--reference=reference", "--format=json"))
    assert repr(results).startswith("Avoided")
    results.write(tmp_path / "sv.xlsx")
    assert sum("worksheets/" in name for name in zipfile.ZipFile(tmp_path / "sv.xlsx").namelist()) >= 6
    assert results.plot("sv-risk").title in results.report().html
    variants = {"usual": frames["impacts"], "adapted": example / "sv/impacts_adapted.csv"}
    both = bydegree.sv(**{**frames, "impacts": variants}, quiet=True)
    assert both.sql("SELECT variant FROM sv.variants ORDER BY 1").fetchall() == [("adapted",), ("usual",)]


def test_flex_finds_a_known_function_and_projects_it(tmp_path):
    def row(region, year):
        warming = (year - 2000) / 25
        income = 10_000 * (1 + region + (year * 7 % 11) / 5)
        return {"place": f"r{region}", "year": year, "T": warming, "income": income, "w": 1, "y": region * warming}

    panel = pd.DataFrame([row(region, year) for region in range(1, 6) for year in range(2010, 2090)])
    standard = bydegree.flex.standardize(panel, columns={"region": "place"}, quiet=True)
    fit = bydegree.flex.fit(standard, quiet=True)
    assert fit.global_results["gamma"] == pytest.approx(0, abs=0.02)
    fit.write(tmp_path / "fit.csv")
    assert json.loads((tmp_path / "fit__global_results.json").read_text())["n_regions"] == 5
    future = {"temp": {"year": [2090], "T": [2.0]}, "income": {"year": [2090], "income": [40_000]}}
    damages = bydegree.flex.project(fit, **future, quiet=True).to_dict()["damage"]
    assert damages == pytest.approx([2, 4, 6, 8, 10], rel=0.05)
    comparison = bydegree.flex.compare(tmp_path / "fit.csv", standard, periods=["2080-2089"], quiet=True)
    assert comparison.to_dict()["correlation"][0] > 0.99
    assert "flex" in comparison.plot().title


def test_a_study_from_frames_is_the_pack_that_its_files_make(example, tmp_path):
    files = {"impacts": example / "study/cases.csv", "temps": example / "study/temps.csv"}
    frames = {name: pd.read_csv(path) for name, path in files.items()}

    def curves(name, inputs):
        bydegree.bin_study(tmp_path / name, sector="Ticks", eras=True, extends="report", quiet=True, **inputs)
        query = "SELECT value FROM pack_curves WHERE sector = 'Ticks' ORDER BY 1"
        return bydegree.Session(pack=tmp_path / name, quiet=True).sql(query).to_dict()["value"]

    assert curves("a", frames) == pytest.approx(curves("b", files))
    assert ": ok" in bydegree.check(tmp_path / "a")


def test_fund_and_installed_data(reference, command, tmp_path):
    def status(**home):
        return {release.name: release.status for release in bydegree.releases(**home)}["fund-3.10"]

    assert_same(bydegree.fund.diagnose(paper=True, quiet=True), command("fund", "diagnose", "--paper", "--format=json"))
    assert bydegree.install("fund-3.10", source=reference / "fund/release").is_dir()
    assert (status(), status(home=tmp_path)) == ("installed", "available")
    costs = bydegree.fund.scc(gas="ch4", last_year=2100, by="region", set={"climatesensitivity": 4}, quiet=True)
    flags = ["--gas=ch4", "--last-year=2100", "--by=region", "--set=climatesensitivity=4", "--format=json"]
    assert_same(costs, command("fund", "scc", *flags))
    assert "a tonne of CH4" in repr(costs)
    assert all(
        figure.svg.startswith("<svg") for figure in bydegree.fund.experiments(draws=2, quiet=True).plots().values()
    )
    bydegree.remove("fund-3.10")
    assert status() == "available"


def test_the_rff_ensemble_as_frames_gives_the_expected_totals(reference, fredi):
    def frame(name):
        return pd.read_parquet(reference / f"rff/{name}.parquet", filters=[("scenario", "<=", 100)])

    inputs = {"temp": frame("temp_baseline"), "gdp": frame("gdp"), "pop": frame("pop")}
    session = bydegree.Session(pack=fredi, elasticity=1, max_year=2300, quiet=True, **inputs)
    totals = session.sql("SELECT annual_impacts FROM totals ORDER BY scenario, year").to_pandas()
    expected = frame("expected/totals").sort_values(["scenario", "year"], ignore_index=True)
    pd.testing.assert_series_equal(totals["annual_impacts"], expected["annual_impacts"], rtol=1e-9, atol=1e-9)


def test_emissions_as_frames_give_what_the_command_gives(reference, command):
    bydegree.install("fair-1.4.0", source=reference / "fair/release")
    path = reference / "fair/cases/user-iamc/emissions.csv"
    rule = {"year": [2030, 2031], "CH4 (tonnes)": [-1e5, -1e5]}
    session = bydegree.Session(
        emissions=[pd.read_csv(path), "ssp126"], emissions_change=rule, members=2, max_year=2090, quiet=True
    )
    costs = session.npd(pulse_gas=["co2", "ch4"], pulse_year=range(2030, 2032), discount_rate=0.02)
    flags = ["--members=2", "--pulse-gas=co2,ch4", "--pulse-year=2030-2031", "--discount-rate=0.02", "--format=json"]
    assert_same(costs, command("npd", "--max-year=2090", f"--emissions={path},ssp126", *flags))
    benefits = session.sql("FROM present_benefits(0.02, 2030)").to_pandas()
    assert len(benefits) == 6 and (benefits["present_benefits"] > 0).all()


def test_methane_as_frames_gives_what_the_command_gives(reference, command):
    bydegree.install("fredi-methane", source=reference / "fredi-methane/release")
    files = {name: reference / f"fredi-methane/cases/methane-nox-2300/{name}.csv" for name in ["ch4", "nox", "pop"]}
    frames = {name: pd.read_csv(path) for name, path in files.items()}
    results = bydegree.methane(**frames, aggregate="national", quiet=True)
    flags = [f"--{name}={path}" for name, path in files.items()]
    assert_same(results, command("methane", *flags, "--aggregate=national", "--format=json"))
    assert "Harm from ozone" in repr(results)
    bydegree.install("fair-1.4.0", source=reference / "fair/release")
    session = bydegree.Session(emissions="ssp245", members=2, methane=True, max_year=2090, quiet=True)
    costs = session.npd(pulse_gas="ch4", pulse_year=2030, discount_rate=0.02, ozone=True)
    flags = ["--members=2", "--pulse-gas=ch4", "--pulse-year=2030", "--discount-rate=0.02", "--format=json"]
    assert_same(costs, command("npd", "--max-year=2090", "--emissions=ssp245", "--ozone", *flags))
