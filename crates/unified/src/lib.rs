//! This crate has no code. Its manifest turns on the same features beneath DataFusion for every build.
