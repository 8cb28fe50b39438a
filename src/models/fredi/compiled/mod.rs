//! The Rust twin of the views that lead to `drivers`, `population`, `impacts` and `damages`, in the form that [`bydegree_fold`] sums.
//!
//! Each file restates the view of its name, and that view names the file. Change both: the property test holds the
//! one to the other. The coefficients come from the pack's tables, as the views' do. Running the views for them would
//! add much to the time of every query.

mod annual_scalars;
mod assumed;
mod averaged_impacts;
mod damages;
mod degree_curves;
mod drivers;
mod economy;
mod exposures;
mod impacts;
mod interpolated_impacts;
mod population;
mod scaled_impacts;
mod scenario_variants;
mod sea_curves;
mod twin;
mod unit_values;
mod variant_damages;

use std::sync::Arc;

use datafusion::catalog::TableProvider;

use super::views::VIEWS;
use bydegree_fold::Cube;
use bydegree_scenario::{Ensemble, Formula};
use impacts::Grain;
use twin::Twin;

/// The views that are cubes.
const GRAINS: [(&str, Grain); 5] = [
    ("impacts", impacts::GRAIN),
    ("interpolated_impacts", Grain { by_impact_year: false, ..impacts::GRAIN }),
    ("averaged_impacts", Grain { by_model: false, ..impacts::GRAIN }),
    ("variant_damages", variant_damages::GRAIN),
    ("damages", damages::GRAIN),
];

pub fn cubes(ensemble: &Arc<Ensemble>, elasticity: f64) -> impl Iterator<Item = Cube> {
    let twin = Arc::new(Twin::new(ensemble, elasticity));
    VIEWS.iter().filter_map(move |view| {
        let (_, grain) = GRAINS.iter().find(|(name, _)| *name == view.name)?;
        Some(impacts::cube(view, &twin, *grain))
    })
}

/// The column that another process described.
pub fn formula(recipe: &str) -> Option<Arc<dyn Formula>> {
    let growth = serde_json::from_str::<economy::Growth>(recipe).map(|growth| Arc::new(growth) as _);
    growth.or_else(|_| serde_json::from_str::<assumed::Assumption>(recipe).map(|assumed| Arc::new(assumed) as _)).ok()
}

/// The tables that stand in for views, by name.
pub fn tables(ensemble: &Arc<Ensemble>, elasticity: f64) -> impl Iterator<Item = (String, Arc<dyn TableProvider>)> {
    let cubes = cubes(ensemble, elasticity).map(|cube| (cube.view.name.to_owned(), Arc::new(cube) as _));
    let scans = [("drivers", drivers::table(ensemble)), ("population", population::table(ensemble))];
    cubes.chain(scans.map(|(name, table)| (name.to_owned(), Arc::new(table) as _)))
}

#[cfg(test)]
mod tests {
    use super::VIEWS;

    #[test]
    fn each_twin_and_its_view_name_each_other() {
        for view in VIEWS {
            let path = format!("src/models/fredi/compiled/{}.rs", view.name);
            let twin = std::fs::read_to_string(format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))).ok();
            assert_eq!(view.sql.contains(&path), twin.is_some(), "{path}");
            assert!(twin.is_none_or(|twin| twin.contains(&format!("sql/{}.sql", view.name))), "{path}");
        }
    }
}
