//! Registers a study's tables and the steps over them, and checks that the steps can run.

use datafusion::arrow::array::{AsArray, BooleanArray, RecordBatch};
use datafusion::arrow::compute::{concat_batches, filter_record_batch};
use datafusion::common::ScalarValue;
use datafusion::prelude::{SessionContext, lit};
use itertools::Itertools;

use super::inputs::{self, DIVISORS, IMPACTS, Places, SEA_LEVELS, TEMPS};
use super::study::Study;
use bydegree_core::arrays::collect;
use bydegree_core::error::{Error, Result};
use bydegree_core::notes::Notes;
use bydegree_functions as functions;
use bydegree_io::read::Reading;
use bydegree_io::{Stores, redact};
use bydegree_pack::PackTable;
use bydegree_scenario::climate::{SEA_ORIGIN_YEAR, TEMP_ORIGIN_YEAR};
use bydegree_scenario::geography::is_national;
use bydegree_sql::{View, view};

/// Each builds on those before it.
pub static STEPS: &[View] = &[
    view!("binning", "warming"),
    view!("binning", "arrivals"),
    view!("binning", "divisors"),
    view!("binning", "annual_results"),
    view!("binning", "curves"),
    view!("binning", "adjustments"),
    view!("binning", "sea_levels"),
    view!("binning", "sea_impacts"),
];

pub async fn prepare(study: &Study, places: &mut Places, stores: &Stores, notes: &Notes) -> Result<SessionContext> {
    let context = SessionContext::new();
    functions::register(&context);
    let reading = Reading {
        decimal: study.decimal,
        encoding: study.encoding.clone(),
        notes: notes.clone(),
        ..Reading::default()
    };
    let read = async |spec, source: Option<&String>| match source {
        Some(source) => inputs::read(spec, source, stores, &reading).await,
        None => Ok(PackTable::empty(spec)),
    };
    let mut runs = Vec::new();
    for (run, source) in
        [("main", Some(&study.impacts)), ("dynamic", study.dynamic.as_ref()), ("late", study.late.as_ref())]
    {
        let rows = context.read_batch(places.assign(&read(&IMPACTS, source).await?)?)?;
        runs.push(collect(rows.with_column("run", lit(ScalarValue::Utf8View(Some(run.into()))))?).await?);
    }
    context.register_batch("study_impacts", concat_batches(&runs[0].schema(), &runs)?)?;
    let divisors = read(&DIVISORS, study.per_person.as_ref().or(study.per.as_ref())).await?;
    if let Some(row) = divisors.numbers("value").values().iter().position(|value| *value <= 0.0) {
        return Err(Error::at(divisors.place(row), "impacts are divided by this value, so it must be above zero"));
    }
    context.register_batch("study_divisors", places.assign(&divisors)?)?;
    let temps = read(&TEMPS, study.temps.as_ref()).await?;
    let sea_levels = read(&SEA_LEVELS, study.sea_levels.as_ref()).await?;
    let last_year =
        [&temps, &sea_levels].iter().flat_map(|table| table.integers("year").values()).copied().max().unwrap_or(0);
    context.register_batch("study_temps", conus_rows(&temps, notes)?)?;
    context.register_batch("study_sea_levels", sea_levels.batch)?;

    let settings = [
        ("sector", ScalarValue::Utf8View(Some(study.sector.clone()))),
        ("reach", i32::from(study.window() / 2).into()),
        ("max_degree", i32::from(study.max_degree()).into()),
        ("origin_year", if study.temps.is_some() { TEMP_ORIGIN_YEAR } else { SEA_ORIGIN_YEAR }.into()),
        ("last_year", last_year.into()),
        ("are_anomalies", study.anomalies.into()),
        ("is_by_era", study.eras.into()),
        ("subtracts_baseline", study.subtract_baseline.into()),
        ("is_adjusted", (study.dynamic.is_some() || study.late.is_some()).into()),
    ];
    let columns: Vec<_> =
        settings.into_iter().map(|(name, value)| value.to_array().map(|column| (name, column))).try_collect()?;
    context.register_batch("study", RecordBatch::try_from_iter(columns)?)?;
    check_inputs(study, &context).await?;
    for step in STEPS {
        context.register_batch(
            step.name,
            collect(context.execute_logical_plan(bydegree_sql::plan(&context.state(), step.sql).await?).await?).await?,
        )?;
    }
    check_curves(study, &context, notes).await?;
    Ok(context)
}

/// The national rows if there are any. Otherwise all, whose weighted mean then stands for CONUS.
fn conus_rows(temps: &PackTable, notes: &Notes) -> Result<RecordBatch> {
    let national = BooleanArray::from_unary(temps.texts("place"), is_national);
    if national.true_count() > 0 || temps.is_empty() {
        return Ok(filter_record_batch(&temps.batch, &national)?);
    } else if temps.numbers("weight").values().iter().all_equal() {
        notes.warn("weights", || "the temperatures are by place, and their plain mean stands for CONUS. Add a weight column, such as area, or rows for CONUS".into());
    }
    Ok(temps.batch.clone())
}

/// The first few distinct names that a query gives.
async fn culprits(context: &SessionContext, sql: &str) -> Result<String> {
    let found = collect(context.sql(&format!("SELECT DISTINCT * FROM ({sql}) ORDER BY 1 LIMIT 10")).await?).await?;
    Ok(found.column(0).as_string_view().iter().flatten().join(", "))
}

/// Fails if a query finds anything.
async fn refuse(context: &SessionContext, sql: &str, source: &str, problem: &str) -> Result<()> {
    let found = culprits(context, sql).await?;
    if found.is_empty() { Ok(()) } else { Err(Error::at(redact(source), format_args!("{problem}: {found}"))) }
}

async fn check_inputs(study: &Study, context: &SessionContext) -> Result<()> {
    let impacts = &study.impacts;
    let climate = study.temps.as_ref().or(study.sea_levels.as_ref()).unwrap_or(&study.impacts);
    let has_divisors = study.per_person.is_some() || study.per.is_some();
    let climates = if study.temps.is_some() { "study_temps" } else { "study_sea_levels" };
    let series = "run, variant, impact_type, place, model";
    let has_gaps = "count(DISTINCT year) <= max(year) - min(year)";
    let in_baseline = "count(DISTINCT CASE WHEN year BETWEEN 1986 AND 2005 THEN year END)";
    let checks = [
        (
            true,
            format!("SELECT model FROM study_impacts EXCEPT SELECT model FROM {climates}"),
            climate,
            "has no rows for these models of the impacts",
        ),
        (
            true,
            format!("SELECT model FROM study_temps GROUP BY model, place HAVING {has_gaps}"),
            climate,
            "temperatures must be annual, but years are missing for",
        ),
        (
            !study.anomalies,
            format!("SELECT model FROM study_temps GROUP BY model HAVING {in_baseline} < 20"),
            climate,
            "every year from 1986 to 2005 is needed, unless you pass --anomalies. Some are missing for",
        ),
        (
            !study.eras,
            format!("SELECT model FROM study_impacts GROUP BY {series} HAVING {has_gaps} OR count(DISTINCT year) = 1"),
            impacts,
            "results must be annual, unless you pass --eras. Years are missing for",
        ),
        (
            study.subtract_baseline,
            format!("SELECT model FROM study_impacts GROUP BY {series} HAVING {in_baseline} = 0"),
            impacts,
            "--subtract-baseline needs results from 1986 to 2005. There are none for",
        ),
        (
            has_divisors,
            "SELECT place FROM study_impacts EXCEPT SELECT place FROM study_divisors".into(),
            impacts,
            "there is nothing to divide by in",
        ),
    ];
    for (_, sql, source, problem) in checks.iter().filter(|(applies, ..)| *applies) {
        refuse(context, sql, source, problem).await?;
    }
    Ok(())
}

async fn check_curves(study: &Study, context: &SessionContext, notes: &Notes) -> Result<()> {
    let Some(temps) = &study.temps else { return Ok(()) };
    let problem = "no model reaches one degree within the years of the results, so there is no curve for";
    refuse(context, "SELECT sector FROM study WHERE (SELECT count(*) FROM curves) = 0", temps, problem).await?;
    let unbinned = "SELECT model FROM (SELECT model, degrees_c FROM arrivals WHERE model IN (SELECT model FROM study_impacts) EXCEPT SELECT model, degrees_c FROM curves)";
    for (sql, problem) in [
        (
            "SELECT model FROM study_impacts EXCEPT SELECT model FROM arrivals",
            "never reach one degree, and have no curve",
        ),
        (unbinned, "reach some degree outside the years of the results, and have no point there"),
    ] {
        let found = culprits(context, sql).await?;
        if !found.is_empty() {
            notes.warn(problem, || format!("these models {problem}: {found}"));
        }
    }
    Ok(())
}
