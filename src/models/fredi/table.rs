//! The tables of a run, as queries over the views: rows that add up, and the table that FrEDI's `run_fredi` returns.

use std::str::FromStr;

use itertools::Itertools;

use super::discounting::Discounting;
use bydegree_core::error::did_you_mean;
use bydegree_core::request::Value;
use bydegree_pack::{ALL, MAIN, NOT_APPLICABLE, Pack};
use bydegree_sql::quoted;

/// FrEDI's aggregation steps. The default is all of them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Aggregation {
    /// Adds `National Total` rows.
    pub national: bool,
    /// Adds `Average` rows.
    pub model_average: bool,
    /// Replaces two impact years by their interpolation.
    pub impact_year: bool,
    /// Replaces impact types by their sum, and drops physical impacts.
    pub impact_type: bool,
}

impl Default for Aggregation {
    fn default() -> Self {
        Self { national: true, model_average: true, impact_year: true, impact_type: true }
    }
}

const STEPS: [&str; 4] = ["national", "modelaverage", "impactyear", "impacttype"];

impl std::fmt::Display for Aggregation {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let taken = [self.national, self.model_average, self.impact_year, self.impact_type];
        let steps = STEPS.into_iter().zip(taken).filter_map(|(step, is_taken)| is_taken.then_some(step)).join(",");
        f.write_str(if steps.is_empty() { "none" } else { &steps })
    }
}

impl Value for Aggregation {
    fn parse(text: &str) -> Result<Self, String> {
        text.parse()
    }
}

impl FromStr for Aggregation {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.to_lowercase();
        let words = text.split(',').map(str::trim).collect_vec();
        if let Some(word) =
            words.iter().find(|word| !STEPS.contains(word)).filter(|_| words != ["all"] && words != ["none"])
        {
            return Err(format!(
                "\"{word}\" is not a step.{} Give all, none, or some of {}",
                did_you_mean(word, STEPS),
                STEPS.join(",")
            ));
        }
        let [national, model_average, impact_year, impact_type] =
            STEPS.map(|step| words.contains(&step) || words == ["all"]);
        Ok(Self { national, model_average, impact_year, impact_type })
    }
}

/// The rows of `damages`, with no label left empty: pandas drops such rows from a `groupby`.
pub fn counted_rows(discounting: Option<Discounting>) -> String {
    let discounted = discounting.map_or(String::new(), |discounting| {
        format!(", {0} AS discount_factor, annual_impacts * {0} AS discounted_impacts", discounting.factor_sql())
    });
    format!(
        "SELECT scenario, year, sector, variant, impact_type, region, coalesce(state, '{ALL}') AS state, model_type, driver_value, \
         extrapolated, coalesce(physical_measure, 'Dollars only') AS physical_measure, physical_impacts, annual_impacts{discounted} \
         FROM damages"
    )
}

/// One `SELECT` for each kind of row: by model or averaged, by place or national.
pub fn query(pack: &Pack, aggregation: Aggregation, discounting: Option<Discounting>) -> String {
    let kinds = [false, true].into_iter().cartesian_product([false, true]);
    let kinds = kinds.filter(|(is_national, is_average)| {
        (aggregation.national || !is_national) && (aggregation.model_average || !is_average)
    });
    kinds
        .map(|(is_national, is_average)| rows(pack, aggregation, discounting, is_national, is_average))
        .join("\nUNION ALL\n")
}

/// A label with FrEDI's word in place of ours, but in the sectors where the pack chose that name itself.
fn as_in_fredi(label: &str, ours: &str, named: &[&str]) -> String {
    let others = named.iter().map(|sector| format!(" AND sector <> {}", quoted(sector))).join("");
    format!("CASE WHEN {label} = '{ours}'{others} THEN '{NOT_APPLICABLE}' ELSE {label} END")
}

fn rows(
    pack: &Pack,
    aggregation: Aggregation,
    discounting: Option<Discounting>,
    is_national: bool,
    is_average: bool,
) -> String {
    let view = match (aggregation.impact_year, is_average) {
        (false, false) => "impacts",
        (true, false) => "interpolated_impacts",
        (false, true) => "averaged_impacts",
        (true, true) => "variant_damages",
    };
    let has_states = pack.contents.places.iter().any(|place| place.state.is_some());
    let mut keys = vec![
        "scenario, year, sector, variant, model_type, sector_primary, in_total, driver_value, gdp_usd, national_pop, gdp_percap",
    ];
    let mut label = |column: &'static str, replacement: &str, is_replaced: bool| {
        keys.extend((!is_replaced).then_some(column));
        if is_replaced { format!("CAST({replacement} AS VARCHAR)") } else { column.to_owned() }
    };
    let impact_year = label("impact_year", "'Interpolation'", aggregation.impact_year);
    let impact_type = label("impact_type", "'all'", aggregation.impact_type);
    let impact_year = as_in_fredi(&impact_year, ALL, &[]);
    let impact_type = as_in_fredi(&impact_type, ALL, &pack.sectors_with_named_all());
    let variant = as_in_fredi("variant", MAIN, &pack.sectors_with_named_main());
    let region = label("region", "'National Total'", is_national);
    let state = label("state", if has_states { "'All'" } else { "NULL" }, is_national);
    let model = label("model", "'Average'", is_average);
    keys.extend((!aggregation.impact_type).then_some("physical_measure"));

    let only = |is_wanted: bool, sql: &str| if is_wanted { sql.to_owned() } else { String::new() };
    let overlapping = pack.contents.variants.iter().filter(|variant| variant.overlap.is_some());
    let codes =
        pack.added_to_total.iter().map(|sector| (sector, 0)).chain(overlapping.map(|variant| (&variant.sector, 2)));
    let overlaps = codes.map(|(sector, code)| format!("WHEN sector = {} THEN {code} ", quoted(sector))).join("");
    let sums = format!(
        "(SELECT {keys}, {place} sum(physical_impacts) AS physical_impacts, sum(annual_impacts) AS annual_impacts
          FROM {view} JOIN drivers USING (scenario, year) {filter} GROUP BY {keys}) AS sums",
        keys = keys.join(", "),
        place = only(!is_national, "coalesce(state, region) AS place,"),
        filter = only(is_average, "WHERE model_type = 'GCM'"),
    );
    let by_place = format!(
        "(SELECT scenario, year, place, postal, pop FROM places JOIN annual_population USING (place)) AS people JOIN {sums} USING (scenario, year, place)"
    );
    format!(
        r#"SELECT scenario, sector, {variant} AS variant, {impact_year} AS "impactYear", {impact_type} AS "impactType", {region} AS region, {state} AS state, {postal}
            model_type, {model} AS model, year, driver_value AS "driverValue",
            CASE model_type WHEN 'GCM' THEN 'degrees Celsius' ELSE 'cm' END AS "driverUnit",
            CASE model_type WHEN 'GCM' THEN 'Temperature' ELSE 'GMSL (SLR)' END AS "driverType",
            CAST(CASE WHEN NOT in_total THEN 0 {overlaps}ELSE 1 END AS INT) AS includeaggregate, CAST(sector_primary AS INT) AS sectorprimary,
            gdp_usd, national_pop, gdp_percap, {pop} AS {pop_name}, {physical} annual_impacts {discounted}
        FROM {from}"#,
        postal = only(has_states, if is_national { "CAST('US' AS VARCHAR) AS postal," } else { "postal," }),
        pop = if is_national { "national_pop" } else { "pop" },
        pop_name = if has_states { "state_pop" } else { "reg_pop" },
        physical = only(!aggregation.impact_type, "physical_measure AS physicalmeasure, physical_impacts,"),
        discounted = discounting.map_or(String::new(), |discounting| format!(
            r#", {0} AS "discountFactor", annual_impacts * {0} AS discounted_impacts"#,
            discounting.factor_sql()
        )),
        from = if is_national { &sums } else { &by_place },
    )
}
