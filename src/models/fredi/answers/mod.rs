//! Questions about a pack whose answers take several queries, and so are not views.

pub mod comparison;
mod explain;
pub mod extrapolation;

mod inspect;
pub mod lens;
pub mod present;
mod run;
pub mod sensitivity;
mod side_by_side;
pub mod summary;

pub use explain::{Explain, Explanation};
pub use inspect::Inspect;
pub use run::Run;

/// The query that lists a pack's sectors and variants.
pub const SECTORS: &str = "
    SELECT sector, variant, min(model_type) AS model_type, sector_primary, in_total, count(*) AS impact_types,
        string_agg(DISTINCT physical_measure, ', ' ORDER BY physical_measure) AS physical_measures
    FROM pack_variants JOIN pack_series USING (sector, variant)
    GROUP BY sector, variant, sector_primary, in_total
    ORDER BY lower(sector), sector_primary DESC, variant";
