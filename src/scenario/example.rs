//! Small ensembles, for unit tests.

use std::sync::Arc;

use super::ensemble::{Context, Ensemble};
use super::options::Inputs;
use super::progress::Progress;
use crate::error::Result;
use crate::io::Stores;
use crate::notes::Notes;
use crate::pack::{Contents, Pack};

/// The scenarios in a CSV file of temperatures named `temp.csv`, to 2012, under a pack with nothing in it.
pub async fn ensemble(csv: &str) -> Result<Arc<Ensemble>> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("temp.csv");
    std::fs::write(&path, csv).unwrap();
    open(Inputs { temp: Some(path.display().to_string()), ..Inputs::default() }, None).await
}

pub async fn open(inputs: Inputs, memory_limit: Option<usize>) -> Result<Arc<Ensemble>> {
    let context =
        Context { stores: &Stores::default(), notes: &Notes::default(), progress: &Progress::default(), memory_limit };
    Ensemble::open(Arc::new(Pack::of_places("example", Contents::default())), &inputs, 2012, &context).await.map(Arc::new)
}
