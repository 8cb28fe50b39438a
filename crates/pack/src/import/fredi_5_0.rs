//! FrEDI 5.0, national: a zipped SQLite database.

use super::{Content, Release};

pub const RELEASE: Release = Release {
    name: "fredi-5.0",
    title: "EPA's FrEDI 5.0: 31 sectors, the contiguous US as one place",
    url: "https://raw.githubusercontent.com/USEPA/FrEDI/b7f96d30cfc9d470bfb9d1e26be00cac38c35ef2/inst/extdata/fredi_data_national.zip",
    sha256: "06628df4e00c4555fa857b799484a1b83407cfab2cfdbbefbd0e6af4621bf9fc",
    licence: "MIT, copyright 2021 US Environmental Protection Agency",
    #[cfg(feature = "sqlite")]
    content: Content::File(super::fredi_5_0_database::convert),
    #[cfg(not(feature = "sqlite"))]
    content: Content::File(|_, _, _| Err(bydegree_core::error::built_without("sqlite"))),
};
