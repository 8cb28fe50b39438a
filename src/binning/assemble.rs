//! Puts the results of the steps into a pack's tables.

use datafusion::arrow::array::AsArray;
use datafusion::prelude::SessionContext;
use itertools::Itertools;

use super::inputs::Places;
use super::study::Study;
use bydegree_core::arrays::collect;
use bydegree_core::error::{Error, Result, did_you_mean};
use bydegree_io::redact;
use bydegree_pack::{FIRST_YEAR, Home, Manifest, PackBuilder, add_row};

pub async fn build(
    study: &Study,
    context: &SessionContext,
    places: &Places,
    home: &Home,
) -> Result<(Manifest, PackBuilder)> {
    let mut builder = PackBuilder::default();
    let sector = &*study.sector;
    for place in places.list.iter().filter(|_| !places.are_inherited) {
        add_row!(builder, "places", region: &*place.region, state: place.state.as_deref(), postal: place.postal.as_deref());
    }
    add_series(study, context, &mut builder).await?;

    add_results(study, context, places, &mut builder).await?;

    // A folder is named in full, so that the pack opens from anywhere.
    let lasting = |base: &String| match std::fs::canonicalize(base) {
        Ok(folder) if home.installed_at(base).is_none() && base != bydegree_pack::BUILT_IN => {
            folder.display().to_string()
        }
        _ => redact(base),
    };
    let mut manifest = Manifest::new(
        study.output.trim_end_matches('/').rsplit(['/', std::path::MAIN_SEPARATOR]).next().unwrap_or(sector),
    );
    manifest.title = Some(format!("{sector}, binned in {}-year windows", study.window()));
    manifest.source = Some(redact(&study.impacts));
    manifest.extends = study.extends.as_ref().map(lasting);
    manifest.dollar_year = study.dollar_year.or(study.extends.is_none().then_some(2015));
    Ok((manifest, builder))
}

/// The variants, their series, and what each is worth.
async fn add_series(study: &Study, context: &SessionContext, builder: &mut PackBuilder) -> Result<()> {
    let ask = async |sql: &str| collect(context.sql(sql).await?).await;
    let sector = &*study.sector;
    let is_sea = study.sea_levels.is_some();
    let series = ask(&format!(
        "SELECT DISTINCT variant, impact_type FROM {} ORDER BY 1, 2",
        if is_sea { "sea_impacts" } else { "curves" }
    ))
    .await?;
    let series = series
        .column(0)
        .as_string_view()
        .iter()
        .flatten()
        .zip(series.column(1).as_string_view().iter().flatten())
        .collect_vec();
    let variants = series.iter().map(|(variant, _)| *variant).dedup().collect_vec();
    let primary = match (study.primary_variant.as_deref(), &variants[..]) {
        (None, [only]) => only,
        (Some(chosen), _) if variants.contains(&chosen) => chosen,
        (chosen, _) => {
            let hint = did_you_mean(chosen.unwrap_or_default(), variants.iter().copied());
            return Err(Error::Usage(format!(
                "say which variant counts in totals, with --primary-variant and one of: {}.{hint}",
                variants.join(", ")
            )));
        }
    };
    for variant in &variants {
        add_row!(builder, "variants", sector: sector, variant: *variant, sector_primary: *variant == primary, in_total: *variant == primary && !study.not_in_total);
    }
    let exposure = format!("{sector}: exposure");
    let is_adjusted = study.dynamic.is_some() || study.late.is_some();
    let grows = study.vsl || study.income_exponent.is_some();
    for (variant, impact_type) in series {
        let adjustment = format!("{sector}: adjustment of {variant} / {impact_type}");
        add_row!(builder, "series",
            sector: sector, variant: variant, impact_type: impact_type, model_type: if is_sea { "SLR" } else { "GCM" }, physical_measure: study.physical_measure.as_deref(),
            per_person: study.per_person.is_some(), exposure: study.per.as_ref().map(|_| &*exposure), damage_adjustment: is_adjusted.then_some(&*adjustment),
            extend_from_c: f64::from(study.extend_from.unwrap_or_default()), sea_family: is_sea.then_some(sector));
        add_row!(builder, "valuations",
            sector: sector, variant: variant, impact_type: impact_type, coefficient: study.price, driver: grows.then_some("gdp_percap"),
            base_year: grows.then_some(f64::from(FIRST_YEAR)), exponent: study.income_exponent, by_elasticity: study.vsl);
    }
    Ok(())
}

/// The tables that the steps have worked out.
async fn add_results(
    study: &Study,
    context: &SessionContext,
    places: &Places,
    builder: &mut PackBuilder,
) -> Result<()> {
    let is_sea = study.sea_levels.is_some();
    let divisors = "SELECT place, year, sum(value) AS value FROM study_divisors GROUP BY place, year";
    let scalars = format!(
        "SELECT sector || ': adjustment of ' || variant || ' / ' || impact_type AS scalar, place, year, value FROM study CROSS JOIN adjustments
         UNION ALL SELECT sector || ': exposure', place, year, value FROM study CROSS JOIN ({divisors}) WHERE {}",
        study.per.is_some()
    );
    let tables = [
        ("scalars", true, scalars),
        (
            "default_population",
            study.per_person.is_some() && !places.are_inherited,
            format!("SELECT place, year, value AS pop FROM ({divisors})"),
        ),
        ("curves", !is_sea, "SELECT * FROM curves".into()),
        ("arrivals", !is_sea, "SELECT * FROM arrivals".into()),
        ("sea_levels", is_sea, "SELECT sea_family, path_cm, year, slr_cm FROM sea_levels".into()),
        ("sea_impacts", is_sea, "SELECT * FROM sea_impacts".into()),
    ];
    for (table, _, sql) in tables.iter().filter(|(_, is_wanted, _)| *is_wanted) {
        let rows = context.sql(sql).await?;
        let columns = rows.schema().columns().into_iter().map(Into::into).collect();
        builder.set(table, collect(rows.sort_by(columns)?).await?);
    }
    Ok(())
}
