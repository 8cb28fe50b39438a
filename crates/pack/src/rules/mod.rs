//! Reads a pack's tables into [`Contents`], and names each table, row and rule that fails.
//!
//! Names become positions as they are checked. The row `Roads,Main,All,All,Ohio,m1,2,5` of `curves` must find its sector,
//! variant and impact type in `series`, and Ohio in `places`. It then adds the point (2, 5) to the curve of that series,
//! place and model, after the (0, 0) that every curve starts with. Had it said `Ohoi`, the fault would be
//! `curves.csv, line 2: place "Ohoi" is not in places. Did you mean "Ohio"?`, and checking would go on to the end of that
//! stage, so that one run shows many faults.

mod checker;
mod completeness;
mod curves;
mod defaults;
mod definitions;

use std::collections::{BTreeMap, HashMap};

use checker::Checker;

use super::contents::Contents;
use super::table::PackTable;
use bydegree_core::error::{Error, Result};

const SHOWN_FAULTS: usize = 20;

pub fn read(tables: &BTreeMap<&'static str, PackTable>) -> Result<Contents> {
    let mut checker = Checker { tables, contents: Contents::default(), series: HashMap::new(), faults: Vec::new() };
    // Later tables refer to earlier ones, so a stage runs only if those before it were sound.
    let stages: [&[Check]; 4] = [
        &[Checker::places, Checker::variants, Checker::sea_levels],
        &[Checker::scalars, Checker::series, Checker::defaults],
        &[Checker::valuations, Checker::curves, Checker::sea_curves],
        &[Checker::completeness],
    ];
    for stage in stages {
        stage.iter().try_for_each(|check| check(&mut checker))?;
        let count = checker.faults.len();
        let faults = &mut checker.faults;
        if count > SHOWN_FAULTS {
            faults.truncate(SHOWN_FAULTS);
            faults.push(format!("and {} more", count - SHOWN_FAULTS));
        }
        if count > 0 {
            return Err(Error::Data(faults.join("\n")));
        }
    }
    Ok(checker.contents)
}

type Check<'a> = fn(&mut Checker<'a>) -> Result<()>;

#[cfg(test)]
mod tests {
    use super::{Contents, PackTable, read};
    use crate::checked::read_whole;
    use crate::schema::TABLES;
    use bydegree_io::read::Reading;

    /// A pack of one series, with these rows of curves.
    fn with_curves(rows: &str) -> bydegree_core::error::Result<Contents> {
        let curves = format!("sector,impact_year,place,model,degrees_c,value\n{rows}");
        let mut tables = std::collections::BTreeMap::new();
        for spec in &TABLES {
            let text = match spec.name {
                "places" => "region\nUtah\nOhio\n",
                "variants" | "series" | "valuations" => "sector\nRoads\n",
                "curves" => &curves,
                _ => "",
            };
            let whole = || read_whole(&format!("{}.csv", spec.name), text.to_owned().into(), &Reading::default());
            tables.insert(
                spec.name,
                if text.is_empty() { PackTable::empty(spec) } else { PackTable::conform(spec, &whole()?)? },
            );
        }
        read(&tables)
    }

    #[test]
    fn names_become_positions_and_a_curve_starts_at_zero() {
        let contents = with_curves("Roads,,Ohio,m1,2,5\nRoads,,Ohio,m1,1,3\n").unwrap();
        let [curve] = &contents.curves[..] else { panic!() };
        assert_eq!((curve.series, curve.place, &curve.points[..]), (0, 1, &[(0.0, 0.0), (1.0, 3.0), (2.0, 5.0)][..]));
    }

    #[test]
    fn every_fault_of_a_stage_is_named() {
        let faults =
            with_curves("Roads,,Ohoi,m1,2,5\nRoads,,Utah,m1,-1,5\nRoads,,Utah,m1,1,5\n").unwrap_err().to_string();
        assert_eq!(
            faults,
            "curves.csv, line 2: place \"Ohoi\" is not in places. Did you mean \"Ohio\"?\n\
             curves.csv, line 3: degrees_c must be above 0: every curve starts at (0, 0)"
        );
    }

    #[test]
    fn both_impact_years_must_reach_the_same_degree() {
        assert!(with_curves("Roads,2010,Ohio,m1,2,5\nRoads,2090,Ohio,m1,2,6\n").is_ok());
        let fault = with_curves("Roads,2010,Ohio,m1,2,5\nRoads,2090,Ohio,m1,3,6\n").unwrap_err();
        assert!(fault.to_string().contains("up to the same degree"));
    }
}
