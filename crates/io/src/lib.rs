//! Tables from and to any format and store.

mod address;
pub mod admission;
pub mod ahead;
pub mod cache;
mod external_table;
mod file;
mod file_store;
mod formulas;
pub mod header;
mod http;
mod id;
pub mod limits;
pub mod listed;
mod listing;
pub mod parts;
pub mod rdata;
pub mod read;
mod reads;
mod refusals;
mod s3;
mod secrets;
mod selector;
mod source;
mod stores;
mod survey;
mod user_table;
mod version;
mod web;
pub mod write;

pub use address::{absolute, is_web, socket_address};
pub use external_table::{EXTERNAL_FORMATS, refuse_changes};
pub use file::{File, Origin, blocking};
pub use file_store::FileStore;
pub use id::Id;
pub use listing::{find, find_to_replace, is_query, list};
pub use secrets::{redact, redact_options, redact_sql};
pub use source::{QueryRunner, Source, names_a_file, reads_as_query, shown};
pub use stores::{Location, Stores};
pub use user_table::{Opener, are_distant_folders};

const NOT_UTF_8: &str = "the text is not UTF-8. Save it as that, or name its encoding. To run it, pass for example: --encoding windows-1252";
