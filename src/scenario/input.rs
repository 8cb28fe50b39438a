//! One source of scenarios, as segments that can be loaded on their own.
//!
//! Take `--temp 'temp_*.csv'`, which matches `temp_low.csv` and `temp_high.csv`. Each file is read now, and becomes a
//! segment in memory whose one id, `low` or `high`, is what the wildcard matched. Take instead a Parquet file of 10,000
//! scenarios in 30 row groups. Only its footer is read now: each row group is a segment that knows its least and greatest
//! id, and is loaded when a query needs one of those scenarios.

use std::collections::HashMap;
use std::sync::Arc;

use futures::{StreamExt, TryStreamExt, stream};
use itertools::Itertools;

use super::ingest::Ingest;
use super::input_file::InputFile;
use super::options::TempType;
use super::points::PointTable;
use super::reader::InputReader;
use super::segment::{Data, Segment, id_bounds};
use crate::error::{At, Error, Result};
use crate::io::{self, Id, Stores, blocking};

const CONCURRENT_FILES: usize = 32;

#[derive(Debug)]
pub struct Input {
    pub reader: Arc<InputReader>,
    /// The source, as the user gave it.
    pub name: String,
    pub segments: Vec<Segment>,
    /// An input without ids holds one scenario, which all share.
    pub has_ids: bool,
    pub has_text_ids: bool,
    pub temp_type: Option<TempType>,
}

impl Input {
    #[tracing::instrument(name = "input", skip_all, fields(flag = reader.quantity.flag(), source = io::redact(source)))]
    pub async fn open(reader: InputReader, stores: &Stores, source: &str) -> Result<Self> {
        let name = io::redact(source);
        let reader = Arc::new(reader);
        let listed = io::list(stores, source).await?;
        let is_alone = listed.len() == 1;
        let opening = stream::iter(listed).map(|file| InputFile::open(Arc::clone(&reader), file, is_alone));
        let files: Vec<_> =
            opening.buffered(CONCURRENT_FILES).try_filter_map(async |file| Ok(file)).boxed().try_collect().await?;
        if files.is_empty() {
            return Err(Error::at(name, "its files have no rows"));
        }
        let shared = Arc::clone(&reader);
        let files = blocking(move || InputFile::join_pieces(files, &shared)).await?;
        let input = Self {
            temp_type: stated_temp_type(&files)?,
            has_ids: files.iter().any(|file| file.has_ids),
            has_text_ids: files.iter().any(|file| file.has_text_ids),
            segments: files
                .into_iter()
                .flat_map(|file| file.segments)
                .filter(|segment| segment.points > 0 || segment.ids.is_some())
                .collect(),
            reader,
            name,
        };
        input.warn_of_spellings();
        tracing::info!(
            values = input.segments.iter().map(|segment| segment.points).sum::<usize>(),
            row_groups_left_for_queries = input.segments.iter().filter(|segment| segment.index().is_none()).count(),
            "opened"
        );
        Ok(input)
    }

    /// Warns of ids that differ only in case or in a final mark.
    fn warn_of_spellings(&self) {
        let tracks = self.segments.iter().filter_map(Segment::index).flat_map(|table| &table.tracks);
        let labels = tracks.filter_map(|track| if let Id::Text(label) = &track.id { Some(label) } else { None });
        let mut spellings = HashMap::new();
        for label in labels.dedup() {
            let folded = label.trim_end_matches(['.', ',']).to_lowercase();
            if let Some(other) = spellings.insert(folded, label).filter(|other| *other != label) {
                self.reader.notes().warn("spelling", || {
                    format!(
                        "{}: \"{other}\" and \"{label}\" were read as two scenarios. If they are one, spell them alike",
                        self.name
                    )
                });
            }
        }
    }

    /// An input of one scenario, from points in memory.
    pub fn of_table(reader: InputReader, table: PointTable) -> Self {
        Self {
            reader: Arc::new(reader),
            name: table.origin.clone(),
            segments: vec![Segment::in_memory(table)],
            has_ids: false,
            has_text_ids: false,
            temp_type: Some(TempType::Conus),
        }
    }

    /// Makes every id text, so that it can pair with another input's.
    pub fn use_text_ids(&mut self) {
        self.has_text_ids = true;
        for segment in &mut self.segments {
            if !segment.change_ids(PointTable::use_text_ids) {
                // Integers do not sort as their text does.
                let kept = segment.ids.take().filter(|ids| ids.0 == ids.1 || matches!(ids.0, Id::Text(_)));
                segment.ids = kept.map(|(least, most)| (least.to_text(), most.to_text()));
            }
        }
    }

    pub async fn load(&self, segment: &Segment) -> Result<Arc<PointTable>> {
        let (file, layout, group) = match &segment.data {
            Data::Memory(table) => return Ok(Arc::clone(table)),
            Data::Spilled(spilled) => {
                let spilled = spilled.clone();
                return blocking(move || spilled.load().map(Arc::new).at("a temporary file")).await;
            }
            Data::RowGroup { file, layout, group } => (file, layout, *group),
        };
        let parts = file.read(group, &layout.names()).await?;
        let mut ingest = Ingest::new(&self.reader, layout, &file.file.name, &file.file, false, segment.points);
        for rows in parts {
            ingest.add(&rows?)?;
        }
        let mut table = ingest.seal()?;
        if self.has_text_ids {
            table.use_text_ids();
        } else if let Some((_, id @ Id::Text(_))) = id_bounds(&table) {
            return Err(Error::at(
                &file.file.name,
                format_args!("scenario {id} is not a whole number. Store the ids as integers or as text"),
            ));
        }
        // Work is divided by the ids that the file states, so a row outside them would be lost.
        if segment
            .ids
            .as_ref()
            .zip(id_bounds(&table))
            .is_some_and(|(stated, found)| found.0 < stated.0 || found.1 > stated.1)
        {
            return Err(Error::at(
                &file.file.name,
                "its scenario ids are outside the range that it states. Remove spaces around the ids, and write it again",
            ));
        }
        Ok(Arc::new(table))
    }
}

/// What the files say of their temperatures, which must be the same.
fn stated_temp_type(files: &[InputFile]) -> Result<Option<TempType>> {
    let mut stated = files.iter().filter_map(|file| Some((file.temp_type?, &file.name)));
    let Some((one, first)) = stated.next() else { return Ok(None) };
    let Some((other, second)) = stated.find(|(other, _)| *other != one) else { return Ok(Some(one)) };
    let problem =
        format_args!("its temperatures are {}, but those of {first} are {}. Use one kind", other.label(), one.label());
    Err(Error::at(second, problem))
}

#[cfg(test)]
mod tests {
    use super::{Data, Id, Input};
    use crate::io::Stores;
    use crate::scenario::example::reader;
    use crate::scenario::quantity::Quantity;

    async fn open(files: [(&str, &str); 2], resident_bytes: usize) -> crate::Result<Input> {
        let folder = tempfile::tempdir().unwrap();
        files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
        let glob = folder.path().join("temp_*.csv").display().to_string();
        Input::open(reader(Quantity::Temp, resident_bytes), &Stores::default(), &glob).await
    }

    #[tokio::test]
    async fn each_file_of_a_glob_is_a_scenario_whether_it_stays_in_memory_or_not() {
        let files = [("temp_high.csv", "year,temp\n2050,3\n"), ("temp_low.csv", "year,temp\n2050,1\n")];
        for resident_bytes in [0, 1000] {
            let input = open(files, resident_bytes).await.unwrap();
            assert_eq!(input.segments.len(), 2);
            for (segment, (id, value)) in input.segments.iter().zip([("high", 3.0), ("low", 1.0)]) {
                assert_eq!(matches!(segment.data, Data::Spilled(_)), resident_bytes == 0);
                let table = input.load(segment).await.unwrap();
                assert_eq!((&table.tracks[0].id, &table.values[..]), (&Id::Text(id.into()), &[value][..]));
            }
        }
    }

    #[tokio::test]
    async fn files_of_two_kinds_of_temperature_are_refused() {
        let files = [("temp_1.csv", "year,temp_c_conus\n2050,3\n"), ("temp_2.csv", "year,temp_c_global\n2050,1\n")];
        assert!(open(files, 1000).await.unwrap_err().to_string().contains("temp_2.csv: its temperatures are global"));
    }
}
