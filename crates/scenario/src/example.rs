//! Small ensembles, for unit tests.

use std::sync::Arc;

use super::ensemble::{Ensemble, ReadContext};
use super::geography::Geography;
use super::options::Inputs;
use super::quantity::Quantity;
use super::read::reader::InputReader;
use super::scan::progress::Progress;
use bydegree_core::error::Result;
use bydegree_core::notes::Notes;
use bydegree_io::Stores;
use bydegree_pack::{Contents, Pack};

/// The scenarios in a CSV file of temperatures named `temp.csv`, to 2012, under a pack with nothing in it.
pub async fn ensemble(csv: &str) -> Result<Arc<Ensemble>> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("temp.csv");
    std::fs::write(&path, csv).unwrap();
    let inputs = Inputs { temp: Some(path.display().to_string().into()), fredi_conventions: true, ..Inputs::default() };
    let context = ReadContext {
        model: Arc::default(),
        stores: &Stores::default(),
        home: &bydegree_pack::Home::default(),
        notes: &Notes::default().unchecked(true),
        progress: &Progress::default(),
        memory_limit: 1 << 30,
        is_last_year_chosen: true,
        simulation: None,
    };
    Ensemble::open(Arc::new(Pack::of_places("example", Contents::default())), &inputs, 2012, &context)
        .await
        .map(Arc::new)
}

/// A reader that may keep so many bytes of points in memory.
pub fn reader(quantity: Quantity, resident_bytes: usize) -> InputReader {
    InputReader {
        geography: Arc::new(Geography::new(&Contents::default())),
        resident_bytes: Arc::new(resident_bytes.into()),
        ..InputReader::new(quantity, quantity.flag(), &Inputs::default(), &Notes::default())
    }
}
