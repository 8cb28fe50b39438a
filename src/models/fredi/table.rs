//! The tables of a run, whose SQL is in `sql/`: rows that add up, and the table that FrEDI's `run_fredi` returns.

use std::str::FromStr;

use itertools::Itertools;

use super::discounting::{Discounter, RAMSEY_DISCOUNT, Way};
use bydegree_core::error::did_you_mean;
use bydegree_core::request::Value;
use bydegree_pack::Pack;
use bydegree_sql::{View, bind, quoted, view};

pub static TABLES: [View; 2] = [view!("run", "counted_rows"), view!("run", "fredi_rows")];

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

/// Some rows without some of their columns, and with any present values.
fn finished(rows: &str, left_out: &[&str], discounting: Option<Discounter>, factor_name: &str) -> String {
    let is_ramsey = discounting.is_some_and(|given| matches!(given.way, Way::Ramsey(_)));
    let left_out = left_out.iter().copied().chain(is_ramsey.then_some(RAMSEY_DISCOUNT)).collect_vec();
    let others = if left_out.is_empty() { String::new() } else { format!("EXCLUDE ({})", left_out.join(", ")) };
    let discounted = discounting.map(|discounting| {
        format!(", {0} AS {factor_name}, annual_impacts * {0} AS discounted_impacts", discounting.factor_sql())
    });
    let join = discounting.map(Discounter::join_sql).unwrap_or_default();
    format!("SELECT * {others}{} FROM (\n{rows}) AS given{join}", discounted.unwrap_or_default())
}

pub fn counted_rows(discounting: Option<Discounter>) -> String {
    finished(TABLES[0].sql, &[], discounting, "discount_factor")
}

/// FrEDI's table, with a `SELECT` for each kind of row.
pub fn query(pack: &Pack, steps: Aggregation, discounting: Option<Discounter>) -> String {
    let has_states = pack.contents.places.iter().any(|place| place.state.is_some());
    let left_out = [("postal", !has_states), ("physicalmeasure, physical_impacts", steps.impact_type)];
    let left_out = left_out.into_iter().filter_map(|(columns, is_out)| is_out.then_some(columns)).collect_vec();
    // No sector's name is empty, and a list in SQL cannot be.
    let list = |sectors: Vec<&str>| sectors.into_iter().chain([""]).map(quoted).join(", ");
    let overlapping = pack.contents.variants.iter().filter(|variant| variant.overlap.is_some());
    let of_pack = [
        ("named_main", list(pack.sectors_with_named_main())),
        ("named_all", list(pack.sectors_with_named_all())),
        ("added_to_total", list(pack.added_to_total.iter().map(String::as_str).collect())),
        ("overlapping", list(overlapping.map(|variant| &*variant.sector).collect())),
        ("pop_name", if has_states { "state_pop" } else { "reg_pop" }.into()),
    ];
    let kind = |(is_national, is_average): (bool, bool)| {
        let labels = [
            ("impact_year", "'Interpolation'", steps.impact_year),
            ("impact_type", "'all'", steps.impact_type),
            ("physical_measure", "NULL", steps.impact_type),
            ("region", "'National Total'", is_national),
            ("state", if has_states { "'All'" } else { "NULL" }, is_national),
            ("model", "'Average'", is_average),
        ];
        let labels = labels
            .map(|(name, word, is_all)| (name, if is_all { format!("CAST({word} AS VARCHAR)") } else { name.into() }));
        let views = [["impacts", "averaged_impacts"], ["interpolated_impacts", "variant_damages"]];
        let grain = [
            ("rows", views[usize::from(steps.impact_year)][usize::from(is_average)].into()),
            ("area", if is_national { "national" } else { "by_place" }.into()),
            ("is_average", is_average.to_string()),
        ];
        format!("(\n{})", bind(TABLES[1].sql, &[&labels[..], &grain, &of_pack].concat()))
    };
    let choices = |is_step: bool| [false].into_iter().chain(is_step.then_some(true));
    let rows = choices(steps.national).cartesian_product(choices(steps.model_average)).map(kind).join("\nUNION ALL\n");
    finished(&rows, &left_out, discounting, "\"discountFactor\"")
}
