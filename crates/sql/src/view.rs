//! A query in `sql/`, built into the program.

/// One view of the model.
#[derive(Debug)]
pub struct View {
    /// The schema it belongs to, unless it is one of a pack's.
    pub schema: Option<&'static str>,
    /// Its name in SQL.
    pub name: &'static str,
    /// The query that defines it.
    pub sql: &'static str,
    /// The other climate that it needs, such as `policy`.
    pub arm: Option<&'static str>,
}

impl View {
    pub const fn new(schema: Option<&'static str>, name: &'static str, sql: &'static str) -> Self {
        Self { schema, name, sql, arm: None }
    }

    /// Its name, after its schema if it has one.
    pub fn full_name(&self) -> String {
        self.schema.map_or_else(|| self.name.to_owned(), |schema| format!("{schema}.{}", self.name))
    }

    /// What one of its rows is, from its opening comment.
    pub fn summary(&self) -> &'static str {
        self.sql.trim_start_matches("-- ").split([':', '.', '\n']).next().unwrap_or_default()
    }
}

/// The view in `sql/NAME.sql`: at the top of the project, or for one of a schema beside the file that names it.
#[macro_export]
macro_rules! view {
    ($name:literal) => {
        $crate::View::new(None, $name, include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/sql/", $name, ".sql")))
    };
    ($schema:literal, $name:literal) => {
        $crate::View::new(Some($schema), $name, include_str!(concat!("sql/", $name, ".sql")))
    };
}
