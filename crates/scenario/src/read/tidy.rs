//! The whole of a small input, for what is no part of an ensemble: emissions, prices and weights.

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;

use super::reader::InputReader;
use super::source::{self, Tables};
use crate::geography::AreaId;
use bydegree_core::error::Result;
use bydegree_io::{self as io, Id, Stores};

pub struct Tidy {
    /// Its questions are for the caller to add to, and then to settle.
    pub reader: Arc<InputReader>,
    /// The source, as it is shown.
    pub name: String,
    /// In order of id. There is at least one.
    pub scenarios: Vec<Scenario>,
}

pub struct Scenario {
    pub id: Option<Id>,
    /// Columns' names, and what it has in them.
    pub labels: Vec<(String, Id)>,
    /// The years and values of each gas, or of each part of a year.
    pub tracks: BTreeMap<AreaId, Vec<(i32, f64)>>,
}

impl Tidy {
    pub async fn read(reader: InputReader, stores: &Stores, source: &str) -> Result<Self> {
        let Tables { reader, files, attributes } = Box::pin(source::read(reader, stores, source)).await?;
        let name = io::shown(source);
        let mut by_id = BTreeMap::<Id, BTreeMap<AreaId, Vec<_>>>::new();
        for table in files.iter().flat_map(|file| file.tables()) {
            let table = table?;
            for track in &table.tracks {
                let points = track.points.clone().map(|point| (i32::from(table.years[point]), table.values[point]));
                by_id.entry(track.id.clone()).or_default().entry(track.area).or_default().extend(points);
            }
        }
        let mut scenarios = Vec::new();
        for (id, mut tracks) in by_id {
            let attributes = attributes.as_ref();
            for (area, points) in &mut tracks {
                points.sort_by_key(|(year, _)| *year);
                if let Some([(year, _), _]) = points.array_windows().find(|[a, b]| a.0 == b.0) {
                    return Err(reader.repeated(&name, attributes.map(|_| &id), *area, *year as i16));
                }
            }
            let label = |(column, name): (_, &str)| Some((name.to_owned(), attributes?.get(&id, column)?.clone()));
            let labels =
                attributes.into_iter().flat_map(|attributes| attributes.columns()).filter_map(label).collect_vec();
            scenarios.push(Scenario { labels, id: attributes.map(|_| id), tracks });
        }
        Ok(Self { reader, name, scenarios })
    }
}
