//! The commands that open no session.

use std::path::PathBuf;

use super::Work;
use super::grammar;
use super::opened::Environment;
use crate::cli::arguments::Command;
use crate::session::data;
use bydegree_core::notes::Notes;
use bydegree_io::Stores;
use bydegree_pack::Home;

/// Installs a release, and gives its folder.
pub fn install<'a>(home: &'a Home, name: &'a str, copy: Option<&'a str>) -> Work<'a, PathBuf> {
    Box::pin(async move { Ok(data::install(home, name, copy).await?.folder) })
}

/// Checks installed data, and gives a line for each name.
pub fn check<'a>(home: &'a Home, names: Vec<String>, notes: &'a Notes) -> Work<'a, Vec<String>> {
    Box::pin(async move {
        let mut lines = Vec::new();
        let passed = |line| {
            lines.push(line);
            Ok(())
        };
        data::check(home, names, notes, passed).await?;
        Ok(lines)
    })
}

/// Makes a pack from a study, and says what it holds.
pub fn bin(flags: &[String], Environment { sources, home, notes }: Environment) -> Work<'_, String> {
    Box::pin(async move {
        let words = [&["bin".into()], flags].concat();
        let Command::Bin(study) = grammar::command(&words, &notes)? else { unreachable!("it was bin") };
        let stores = Stores::default();
        sources.into_iter().for_each(|(name, source)| stores.add_name(&name, source));
        Ok(data::contents(&study.bin_from(&stores, &home, &notes).await?))
    })
}
