//! Our operators and what they read, as descriptions from which another process makes the same ones.

mod ensemble;
mod expressions;
mod files;
mod fold;
mod model;
mod scan;
mod table;

pub use ensemble::EnsembleSpec;
pub use files::FilesSpec;
pub use fold::FoldSpec;
pub use model::{STAYS_HERE, Sender, SentModel};
pub use scan::ScanSpec;
pub use table::{TableOwner, TableSpec};

use serde::{Deserialize, Serialize};

use bydegree_io::write::shared::PartsSpec;

#[derive(Debug, Serialize, Deserialize)]
pub enum Leaf {
    Scan(Box<ScanSpec>),
    Table(Box<TableSpec>),
    Files(FilesSpec),
}

#[derive(Debug, Serialize, Deserialize)]
pub enum Spec {
    /// With its number of parts.
    Leaf(Leaf, usize),
    Fold(Box<FoldSpec>),
    Write(PartsSpec),
}
