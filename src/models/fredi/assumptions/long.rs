//! The view `scenario_assumptions`. Its SQL depends on which columns `scenarios` has, so it is written here.

use itertools::Itertools;

use super::choices::{is_chosen, usual_variant};
use super::kinds::{self, CLIMATE_MODEL, ELASTICITY, VSL};
use bydegree_scenario::Ensemble;
use bydegree_sql::{View, bind, float, identifier, quoted, view};

pub const VIEW: View = view!("scenario_assumptions");

/// The view, with a `SELECT` for each assumption that the scenarios have.
pub fn sql(ensemble: &Ensemble) -> String {
    const NULL: &str = "NULL";
    let column = |name: &str| ensemble.assumes(name).then(|| identifier(name));
    let prices = float(ensemble.pack.conversion.map_or(1.0, |conversion| conversion.factor));
    // The assumption, the sector, and the number or else the label.
    let mut rows = vec![
        (ELASTICITY, None, column(ELASTICITY), None),
        (VSL, None, column(VSL).map(|vsl| format!("{vsl} / {prices}")), None),
        (CLIMATE_MODEL, None, None, column(CLIMATE_MODEL)),
    ];
    for sector in ensemble.pack.sectors() {
        let usual = usual_variant(ensemble, sector).filter(|_| is_chosen(ensemble, sector));
        rows.extend([
            ("scale", Some(sector), column(&kinds::scale(sector)), None),
            ("variant", Some(sector), None, column(&kinds::variant(sector)).or(usual.map(|usual| quoted(&usual.name)))),
            ("study", Some(sector), None, kinds::study(sector).and_then(|name| column(&name))),
        ]);
    }
    rows.retain(|(.., value, label)| value.is_some() || label.is_some());
    let select = |(assumption, sector, value, label): (&str, Option<&str>, Option<String>, Option<String>)| {
        let or_null = |sql: Option<String>| sql.unwrap_or(NULL.into());
        let fields = [
            ("assumption", quoted(assumption)),
            ("sector", or_null(sector.map(quoted))),
            ("value", or_null(value)),
            ("label", or_null(label)),
        ];
        bind(VIEW.sql, &fields)
    };
    if rows.is_empty() {
        return format!("{}WHERE false\n", select(("", None, None, None)));
    }
    rows.into_iter().map(select).join("UNION ALL\n")
}
