//! What it takes to read one input's files.

use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, Mutex, OnceLock};

use super::geography::{AreaId, CONUS, Geography};
use super::options::Inputs;
use super::quantity::Quantity;
use crate::error::Error;
use crate::io::Id;
use crate::io::read::Reading;
use crate::notes::Notes;

/// Everything needed to read one input's files, now or during a query.
#[derive(Debug)]
pub struct InputReader {
    pub quantity: Quantity,
    pub options: Inputs,
    pub reading: Reading,
    pub geography: Arc<Geography>,
    /// There is none for a model that counts no dollars.
    pub dollar_year: Option<i32>,
    /// Bytes of points that may still stay in memory. The rest wait on disk.
    pub resident_bytes: Arc<AtomicUsize>,
    pub spill_file: OnceLock<Arc<Mutex<std::fs::File>>>,
}

impl InputReader {
    pub fn notes(&self) -> &Notes {
        &self.reading.notes
    }

    pub fn repeated(&self, place: &str, id: Option<&Id>, area: AreaId, year: i16) -> Error {
        let scenario = id.map_or(String::new(), |id| format!(" in scenario {id}"));
        let area = if area > CONUS { format!(" for {}", self.geography.area(area).name) } else { String::new() };
        Error::at(
            place,
            format_args!(
                "year {year} is repeated{area}{scenario}. Keep one row, or tell the rows apart with a column named \"scenario\""
            ),
        )
    }
}

impl InputReader {}
