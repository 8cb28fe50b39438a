//! Labels, such as regions, numbered in order of first appearance.

use datafusion::arrow::array::ArrayRef;
use foldhash::HashMap;
use itertools::Itertools;

use bydegree_core::arrays::texts;
use bydegree_io::Id;

#[derive(Debug, Default)]
pub struct Labels {
    pub names: Vec<String>,
    numbers: HashMap<String, u32>,
}

impl Labels {
    pub fn add(&mut self, name: &str) -> u32 {
        self.find(name).unwrap_or_else(|| {
            self.numbers.insert(name.to_owned(), self.names.len() as u32);
            self.names.push(name.to_owned());
            self.names.len() as u32 - 1
        })
    }

    pub fn find(&self, name: &str) -> Option<u32> {
        self.numbers.get(name).copied()
    }
}

/// Scenario ids, which are integers if all of them can be.
pub fn ids(names: &[String]) -> ArrayRef {
    let integers = names.iter().map(|name| Id::from_label(name).as_integer());
    integers.collect::<Option<Vec<_>>>().map_or_else(
        || texts(names),
        |integers| std::sync::Arc::new(datafusion::arrow::array::Int64Array::from(integers)),
    )
}

/// The first few of some names, for a message.
pub fn some_of<T: std::fmt::Display>(names: &[T]) -> String {
    format!("{}{}", names.iter().take(5).join(", "), if names.len() > 5 { ", ..." } else { "" })
}
