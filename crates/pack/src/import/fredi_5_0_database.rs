//! Converts FrEDI 5.0's SQLite database, some of whose cells are R objects.

use std::collections::HashMap;
use std::io::Cursor;
use std::sync::Arc;

use bytes::Bytes;
use datafusion::arrow::array::{ArrayRef, RecordBatch, StringArray};
use itertools::Itertools;
use rusqlite::Connection;
use rusqlite::types::Value;

use super::frame::Frame;
use super::fredi::{Catalogue, Importer, LateGrowth, Rules};
use crate::add_row;
use crate::builder::PackBuilder;
use crate::{Defaults, Manifest};
use bydegree_core::error::{At, Error, Result};
use bydegree_io::rdata;

const PLACE: &str = "National";

/// Each curve ends with a point here that only continues its last segment.
const EXTENDED_TO_C: f64 = 30.0;

pub fn convert(file: Bytes, manifest: &mut Manifest, builder: &mut PackBuilder) -> Result<()> {
    let mut copy = tempfile::NamedTempFile::new().at("a temporary file")?;
    let mut archive = zip::ZipArchive::new(Cursor::new(file)).at("the release file")?;
    std::io::copy(&mut archive.by_name("data/fredi/fredi_data_national").at("the release file")?, &mut copy)
        .at(copy.path().display())?;
    let database = Connection::open(copy.path()).at("the release file")?;
    let table = |name: &str| Frame::new(&read_table(&database, name).at(name)??);
    let state = read_object(&database, "stateData")?;
    let scenarios = read_object(&database, "scenarioData")?;
    manifest.defaults = Defaults { elasticity: Some(1.0), max_year: Some(2100) };

    add_row!(builder, "places", region: PLACE, state: PLACE, postal: "NAT");
    let catalogue = Catalogue {
        sectors: table("co_sectors")?,
        variants: table("co_variants")?,
        impact_types: table("co_impactTypes")?,
    };
    let late = table("co_slrScalars")?;
    let families = table("slr_scenarios")?;
    let models = table("co_models")?;
    let years = table("co_impactYears")?;
    let sea_family =
        |sector: &str| families.rows().find(|row| row.text("sector_id") == sector).map(|row| row.text("scenario_type"));
    let mut importer = Importer::new(builder, &catalogue);

    // Ids may hold `_`, so a curve's key is built and matched, not split.
    let mut curves = HashMap::new();
    for ([sector, variant, impact_type], labels) in &importer.labels {
        for (year, model) in years.matching("sector_id", sector).cartesian_product(models.rows()) {
            let year = year.text("impactYear_id");
            curves.insert(
                format!("{sector}_{variant}_{impact_type}_{year}_{PLACE}_{PLACE}_NAT_{}", model.text("model_id")),
                (*labels, year, model.text("model_label")),
            );
        }
    }
    for row in Frame::at(&state, &["gcmImpacts"])?
        .rows()
        .filter(|row| row.number("modelUnitValue").is_some_and(|degrees| degrees > 0.0 && degrees < EXTENDED_TO_C))
    {
        let (labels, year, model) = curves
            .get(row.text("scenario_id"))
            .ok_or_else(|| Error::at(row.text("scenario_id"), "the release does not describe this curve"))?;
        importer.point(*labels, year, PLACE, model, row.number("modelUnitValue"), row.number("scaled_impacts"));
    }
    importer.sea_levels(&table("slr_cm")?, |row| row.text("scenario_type"));
    importer.sea_impacts(&Frame::at(&state, &["slrImpacts"])?, &Frame::at(&state, &["slrExtremes"])?, "state")?;
    importer.describe(&Rules {
        extend_from_c: 0.0,
        bounded: true,
        sea_family: &sea_family,
        late: LateGrowth::all(&late),
    });
    importer.scalars(&Frame::at(&state, &["df_scalars"])?, "state");
    let default = |name| Frame::at(&scenarios, &[name]);
    importer.defaults(&default("gcam_default")?, &default("gdp_default")?, &default("pop_default")?, ["state", "pop"]);
    Ok(())
}

fn read_object(database: &Connection, table: &str) -> Result<rdata::Value> {
    let read = database
        .query_row(&format!("SELECT value FROM {table}"), [], |row| Ok(rdata::read(row.get_ref(0)?.as_blob()?)));
    read.at(table)?.at(table)
}

fn read_table(database: &Connection, table: &str) -> rusqlite::Result<Result<RecordBatch>> {
    let mut query = database.prepare(&format!("SELECT * FROM {table}"))?;
    let mut columns = query.column_names().map(|name| (name.to_owned(), Vec::new())).collect_vec();
    let mut rows = query.query([])?;
    while let Some(row) = rows.next()? {
        for (index, (_, cells)) in columns.iter_mut().enumerate() {
            cells.push(match row.get(index)? {
                Value::Text(text) => Some(text),
                Value::Real(number) => Some(number.to_string()),
                Value::Integer(number) => Some(number.to_string()),
                Value::Null | Value::Blob(_) => None,
            });
        }
    }
    let columns = columns.into_iter().map(|(name, cells)| (name, Arc::new(StringArray::from(cells)) as ArrayRef));
    Ok(RecordBatch::try_from_iter(columns).map_err(Error::from))
}
