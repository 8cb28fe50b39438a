//! One table of one file, in any format.

use datafusion::arrow::datatypes::SchemaRef;

use super::numbers::Decimal;
use super::rows::Rows;
use bydegree_core::error::{Error, Result};

#[derive(Debug, Clone)]
pub struct Title {
    pub kind: TableKind,
    pub text: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TableKind {
    Worksheet,
    DataFrame,
    /// Of a netCDF file.
    Variable,
    /// A variable with a value for each point of a map.
    Grid,
}

impl TableKind {
    pub fn noun(self) -> &'static str {
        ["sheet", "data frame", "variable", "variable"][self as usize]
    }

    /// The key of a pick that chooses among tables of this kind.
    pub fn key(self) -> &'static str {
        ["sheet", "sheet", "variable", "variable"][self as usize]
    }
}

pub struct Sheet {
    /// The file's name, and the worksheet's or data frame's if it holds several.
    pub name: String,
    /// What the file calls it, if it is one of the tables that a file can hold several of.
    pub title: Option<Title>,
    /// The lines above the header, or the attributes of a netCDF file.
    pub preamble: Vec<String>,
    pub schema: SchemaRef,
    pub decimal: Decimal,
    /// Whether the format has no column types, so that every column is text.
    pub is_text: bool,
    /// What was assumed or left out in reading it.
    pub caveats: Vec<String>,
    pub parts: Box<dyn Iterator<Item = Result<Rows>> + Send>,
}

impl Sheet {
    /// A table whose columns have types.
    pub(super) fn typed(
        name: String,
        schema: SchemaRef,
        parts: impl Iterator<Item = Result<Rows>> + Send + 'static,
    ) -> Self {
        Self {
            name,
            title: None,
            preamble: Vec::new(),
            schema,
            decimal: Decimal::Point,
            is_text: false,
            caveats: Vec::new(),
            parts: Box::new(parts),
        }
    }

    /// Makes it one of `count` tables of its file.
    pub(super) fn titled(mut self, kind: TableKind, text: String, count: usize) -> Self {
        if count > 1 {
            self.name = format!("{}, {} \"{text}\"", self.name, kind.noun());
        }
        Self { title: Some(Title { kind, text }), ..self }
    }

    pub fn title_text(&self) -> &str {
        self.title.as_ref().map_or("", |title| &title.text)
    }

    /// A second reading of the same rows, which are then all in memory.
    pub fn duplicate(&mut self) -> Self {
        let parts: Vec<_> = self.parts.by_ref().map(|rows| rows.map_err(|error| error.to_string())).collect();
        let replay =
            |parts: Vec<Result<Rows, String>>| Box::new(parts.into_iter().map(|rows| rows.map_err(Error::Data)));
        self.parts = replay(parts.clone());
        Self {
            name: self.name.clone(),
            title: self.title.clone(),
            preamble: self.preamble.clone(),
            schema: self.schema.clone(),
            caveats: self.caveats.clone(),
            parts: replay(parts),
            ..*self
        }
    }

    /// Takes the header and titles of the sheet before it, if it is as wide and has no header of its own.
    pub(super) fn continue_from(&mut self, before: &Self) {
        let fields = self.schema.fields();
        if fields.len() == before.schema.fields().len() && fields.iter().all(|field| field.name().is_empty()) {
            self.schema = before.schema.clone();
        }
        if self.preamble.is_empty() && self.schema == before.schema {
            self.preamble = before.preamble.clone();
        }
    }
}
