//! Mends the line that FrEDI 4.1 gives above its top sea-level scenario, which is all but flat.
//!
//! The rule is that of FrEDI 5.0: the line through the impacts of the two highest scenarios, in each year.

use std::collections::HashMap;

use itertools::Itertools;

use crate::checked::Tables;
use crate::{Manifest, PackTable, Timeline};
use bydegree_core::arrays::numbers;
use bydegree_core::error::Result;

/// The importer puts this in the manifest, where it also marks the table as one to mend.
pub const FLAT: &str = "FrEDI 4.1's slope above its top sea-level scenario is a known defect of that release: \
    impacts there are all but flat, and so too low. They are given as the release gives them; fredi-5.0 corrects it";

const SERIES: [&str; 4] = ["sector", "variant", "impact_type", "place"];

fn series(table: &PackTable, row: usize) -> [&str; 4] {
    SERIES.map(|column| table.texts(column).value(row))
}

fn timeline(table: &PackTable, column: &str, rows: impl Iterator<Item = usize>) -> Timeline {
    let (years, values) = (table.integers("year"), table.numbers(column));
    rows.map(|row| (years.value(row), values.value(row))).collect()
}

/// A table that someone has edited has no checksum, and is left as they made it.
pub fn mend(manifest: &mut Manifest, tables: &mut Tables) -> Result<()> {
    if manifest.sea_extremes_warning.as_deref() != Some(FLAT)
        || !manifest.checksums.contains_key("sea_extremes.parquet")
    {
        return Ok(());
    }
    let [levels, impacts, extremes] = ["sea_levels", "sea_impacts", "sea_extremes"].map(|name| &tables[name]);
    let paths = levels.numbers("path_cm").values();
    let Some(highest) = paths.iter().copied().sorted_by(|a, b| b.total_cmp(a)).dedup().next_array::<2>() else {
        return Ok(());
    };
    let heights = highest.map(|path| timeline(levels, "slr_cm", paths.iter().positions(|own| *own == path)));
    let mut curves = HashMap::<_, [Vec<usize>; 2]>::new();
    for rows in impacts.runs(&[&SERIES[..], &["path_cm"]].concat())? {
        if let Some(at) = highest.iter().position(|path| *path == impacts.numbers("path_cm").value(rows.start)) {
            curves.entry(series(impacts, rows.start)).or_default()[at].extend(rows);
        }
    }
    let [mut intercepts, mut slopes] = ["intercept", "slope"].map(|column| extremes.numbers(column).values().to_vec());
    for rows in extremes.runs(&SERIES)? {
        let curve = curves.get(&series(extremes, rows.start)).filter(|curve| curve.iter().all(|rows| !rows.is_empty()));
        let Some([top, next]) =
            curve.map(|curve| curve.each_ref().map(|rows| timeline(impacts, "value", rows.iter().copied())))
        else {
            continue;
        };
        for row in rows {
            let year = extremes.integers("year").value(row);
            let gap = heights[0].at(year) - heights[1].at(year);
            intercepts[row] = top.at(year);
            slopes[row] = if gap == 0.0 { 0.0 } else { (top.at(year) - next.at(year)) / gap };
        }
    }
    let mended = extremes.with_column("intercept", numbers(intercepts))?.with_column("slope", numbers(slopes))?;
    tables.insert("sea_extremes", mended);
    manifest.sea_extremes_warning = None;
    Ok(())
}
