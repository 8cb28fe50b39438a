//! Point tables that are in memory for as long as a scan needs them.

use std::sync::Arc;

use datafusion::execution::memory_pool::MemoryReservation;
use tokio::sync::OnceCell;

use super::points::PointTable;
use crate::quantity::{ALL, Quantity};
use bydegree_io::Id;

/// A segment's table, loaded by the first range that needs it and freed with the last.
#[derive(Debug)]
pub struct Shared {
    pub quantity: Quantity,
    pub segment: usize,
    pub table: OnceCell<(Arc<PointTable>, MemoryReservation)>,
}

/// The tables that hold some scenarios.
#[derive(Debug, Default)]
pub struct Loaded {
    pub ids: Vec<Id>,
    /// By quantity, in order of first id, each with the greatest id up to and including it.
    pub tables: [Vec<(Arc<PointTable>, Id)>; ALL.len()],
    pub _segments: Vec<Arc<Shared>>,
}

impl Loaded {
    /// The tables that may hold a scenario.
    pub fn tables(&self, quantity: Quantity, id: &Id) -> impl Iterator<Item = &PointTable> {
        let tables = &self.tables[quantity as usize];
        let candidates = &tables[..tables.partition_point(|(table, _)| table.tracks[0].id <= *id)];
        candidates[candidates.partition_point(|(_, most)| most < id)..].iter().map(|(table, _)| &**table)
    }
}
