//! The labels of a variant, an impact type or an impact year where there is only one.
//!
//! FrEDI calls them all `N/A`, which pandas reads as missing, and then leaves out of a `groupby`. So a pack's are
//! renamed as it is opened, and FrEDI's own table names them back.

use datafusion::arrow::array::StringViewArray;
use datafusion::arrow::compute::kernels::cmp::eq;
use datafusion::arrow::compute::kernels::zip::zip;
use itertools::Itertools;

use super::checked::{Pack, Tables};
use bydegree_core::error::Result;

/// The variant of a sector that has only one.
pub const MAIN: &str = "Main";
/// The impact type or impact year where there is only one.
pub const ALL: &str = "All";
/// FrEDI's word for either. In a pack's files, an empty cell means the same.
pub const NOT_APPLICABLE: &str = "N/A";
/// Ours, in a pack where some sector has the usual name beside an empty cell.
const UNNAMED: &str = "Unnamed";

/// Gives the sectors that had a variant with no name.
pub(super) fn name_the_unnamed(tables: &mut Tables) -> Result<Vec<String>> {
    let variants = tables["variants"].texts("sector").iter().zip(tables["variants"].texts("variant"));
    let unnamed = variants.filter(|(_, variant)| *variant == Some(NOT_APPLICABLE));
    let unnamed = unnamed.filter_map(|(sector, _)| sector.map(str::to_owned)).collect();
    let theirs = StringViewArray::new_scalar(NOT_APPLICABLE);
    // Each with the table that defines it.
    for (column, usual, table) in
        [("variant", MAIN, "variants"), ("impact_type", ALL, "series"), ("impact_year", ALL, "")]
    {
        let is_taken = tables.get(table).is_some_and(|table| {
            let pairs = table.texts("sector").iter().zip(table.texts(column));
            let rivals = pairs.filter(|(_, label)| *label == Some(usual) || *label == Some(NOT_APPLICABLE));
            !rivals.unique().map(|(sector, _)| sector).all_unique()
        });
        let ours = StringViewArray::new_scalar(if is_taken { UNNAMED } else { usual });
        for table in tables.values_mut() {
            let Some(labels) = table.batch.column_by_name(column) else { continue };
            let is_unnamed = eq(labels, &theirs)?;
            if is_unnamed.true_count() > 0 {
                *table = table.with_column(column, zip(&is_unnamed, &ours, labels)?)?;
            }
        }
    }
    Ok(unnamed)
}

impl Pack {
    /// The sectors in which [`MAIN`] is one of several variants, by the pack's own choice.
    pub fn sectors_with_named_main(&self) -> Vec<&str> {
        let variants = self.contents.variants.iter();
        let with_others = variants.clone().map(|variant| variant.sector.as_str()).duplicates();
        let with_others = with_others.filter(|sector| !self.unnamed.iter().any(|unnamed| unnamed == sector));
        with_others.filter(|sector| variants.clone().any(|own| own.sector == *sector && own.name == MAIN)).collect()
    }

    /// The same for [`ALL`] among impact types.
    pub fn sectors_with_named_all(&self) -> Vec<&str> {
        let series = &self.contents.series;
        let has_others = |variant: usize| series.iter().filter(|series| series.variant == variant).count() > 1;
        let named = series.iter().filter(|series| series.impact_type == ALL && has_others(series.variant));
        named.map(|series| self.contents.variants[series.variant].sector.as_str()).unique().collect()
    }
}
