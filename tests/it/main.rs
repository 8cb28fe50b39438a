//! Every integration test, in one binary because linking is slow.
//!
//! Those under `reference` need the publishers' data, at `$BYDEGREE_REFERENCE`, and run with `cargo test -- --ignored`.

mod analyses;
mod assumptions;
mod bad_input;
mod binning;
mod checks;
#[cfg(feature = "cluster")]
mod cluster;
mod commands;
mod comparisons;
mod counted;
mod daemon;
mod derived;
mod descriptions;
mod docs;
mod dollars;
mod explain;
mod files;
mod flags;
mod flex;
mod focus;
mod fund;
mod generate;
mod generated;
mod inputs;
#[cfg(target_os = "linux")]
mod interrupts;
mod library;
mod outputs;
mod packs;
mod page;
mod pictures;
mod plans;
mod programs_files;
mod property;
mod proxy;
mod published;
mod reference;
mod report_pack;
mod rows;
mod rule;
#[cfg(target_os = "linux")]
mod safety;
mod sandbox;
mod sea_draws;
mod sensitivity;
mod serve;
mod server;
mod slt;
mod stores;
mod sv;
