//! The shapes of the states, for maps.

use super::dataset::{Dataset, RepositoryFiles};
use super::home::Home;
use bydegree_core::error::{At, Result};

const FILE: &str = "us-10m.json";

pub static DATASET: Dataset = Dataset {
    name: "us-map",
    title: "The Census Bureau's shapes of the states, for maps",
    licence: "Public domain boundaries of the US Census Bureau, as TopoJSON by Michael Bostock under the ISC licence",
    usage: "bydegree plot map -o map.png",
    parts: || {
        vec![RepositoryFiles {
            folder: String::new(),
            names: vec![FILE.into()],
            url: Some(
                "https://raw.githubusercontent.com/vega/vega-datasets/cad85578e232704bb0453544742440038038c6a2/data"
                    .into(),
            ),
            sha256: "1f20340f18e02998937e1b086405ca6a16e6529e50af75d397452b695180164d",
            is_required: true,
        }]
    },
    archive: None,
    convert: |_| Ok(()),
};

/// The shapes as TopoJSON, if they are installed.
pub fn installed(home: &Home) -> Result<Option<Vec<u8>>> {
    let Some(folder) = DATASET.checked(home)? else { return Ok(None) };
    std::fs::read(folder.join(FILE)).at(folder.display()).map(Some)
}
