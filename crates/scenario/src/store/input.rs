//! One source of scenarios, as segments that can be loaded on their own.
//!
//! Take `--temp 'temp_*.csv'`, which matches `temp_low.csv` and `temp_high.csv`. Each file is read now, and becomes a
//! segment in memory whose one id, `low` or `high`, is what the wildcard matched. Take instead a Parquet file of 10,000
//! scenarios in 30 row groups. Only its footer is read now: each row group is a segment that knows its least and greatest
//! id, and is loaded when a query needs one of those scenarios.

use std::collections::HashMap;
use std::sync::Arc;

use itertools::Itertools;
use tokio::sync::OnceCell;

use super::attributes::Attributes;
use super::points::PointTable;
use super::segment::{Data, Segment};
use super::sorting;
use crate::options::TempType;
use crate::pairing::Pairing;
use crate::read::input_file::InputFile;
use crate::read::plausibility;
use crate::read::reader::{InputReader, listed};
use crate::read::source::{self, Tables};
use crate::simulation::{Design, Simulation};
use bydegree_core::error::{Error, Result};
use bydegree_io::{self as io, Id, Stores};

/// So many row groups speak for a file that is not read in full.
const SAMPLED_ROW_GROUPS: usize = 8;

#[derive(Debug)]
pub struct OpenInput {
    pub reader: Arc<InputReader>,
    /// The source, as the user gave it.
    pub name: String,
    pub segments: Vec<Segment>,
    /// An input without ids holds one scenario, which all share.
    pub has_ids: bool,
    pub has_text_ids: bool,
    pub temp_type: Option<TempType>,
    /// Present if it has ids.
    pub attributes: Option<Attributes>,
    /// What makes its values, if no file has them.
    pub simulation: Option<Arc<dyn Simulation>>,
    /// Present if its scenarios go with a simulation's pathways. It then counts as having no ids.
    pub by_pathway: Option<Pairing>,
    /// Set once a sample of its row groups has been found plausible.
    pub is_sampled: OnceCell<()>,
}

impl OpenInput {
    #[tracing::instrument(name = "input", skip_all, fields(flag = reader.flag, source = io::redact(source)))]
    pub async fn open(reader: InputReader, stores: &Stores, source: &str) -> Result<Self> {
        let Tables { reader, files, attributes } = Box::pin(source::read(reader, stores, source)).await?;
        let is_text = |segment: &Segment| segment.index().is_some() && matches!(segment.ids, Some((_, Id::Text(_))));
        let mut input = Self {
            temp_type: stated_temp_type(&files)?,
            has_ids: attributes.is_some(),
            has_text_ids: files.iter().any(|file| file.has_text_ids || file.segments.iter().any(is_text)),
            segments: files.into_iter().flat_map(|file| file.segments).collect(),
            attributes,
            simulation: None,
            by_pathway: None,
            is_sampled: OnceCell::new(),
            reader,
            name: io::shown(source),
        };
        let resident = input
            .segments
            .iter()
            .filter_map(|segment| if let Data::Memory(table) = &segment.data { Some(&**table) } else { None });
        if input.has_ids && input.reader.quantity.is_of_ensemble() && sorting::is_needed(&input.segments) {
            Box::pin(input.sort()).await?;
            input.judge(input.segments.iter().collect(), None).await?;
        } else {
            input.check_values(&input.reader, &resident.collect_vec())?;
        }
        if !input.reader.asked().is_empty() {
            input.check_sample(None).await?;
        } else if let [first, .., last] = &input.segments[..]
            && first.last_year < last.first_year
        {
            // The rows are in order of year, so a query may never reach the early ones, which show the baseline.
            input.load(first).await?;
        }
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

    fn check_values(&self, reader: &InputReader, tables: &[&PointTable]) -> Result<()> {
        plausibility::check_ensemble(reader, &self.name, self.temp_type.or(reader.options.temp_type), tables)
    }

    /// Judges row groups from all over the input, after the one that has raised a doubt.
    async fn check_sample(&self, odd: Option<&PointTable>) -> Result<()> {
        self.judge(self.segments.iter().filter(|segment| segment.index().is_none()).collect(), odd).await
    }

    async fn judge(&self, segments: Vec<&Segment>, odd: Option<&PointTable>) -> Result<()> {
        let sample = segments.iter().step_by(segments.len().div_ceil(SAMPLED_ROW_GROUPS).max(1));
        let tables = futures::future::try_join_all(sample.map(|segment| self.decode(segment))).await?;
        self.check_values(&self.reader, &odd.into_iter().chain(tables.iter().map(|table| &**table)).collect_vec())
    }

    /// Joins the parts of its ids in the order that another input does, if they are the same parts.
    pub fn order_ids_like(&mut self, other: &Self) {
        let both = self.attributes.as_mut().zip(other.attributes.as_ref());
        let Some(renamed) = both.and_then(|(ours, theirs)| ours.order_like(theirs)) else { return };
        for segment in &mut self.segments {
            segment.change_ids(|table| table.rename(|id| renamed[&id.to_string()].clone()));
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
            attributes: None,
            simulation: None,
            by_pathway: None,
            is_sampled: OnceCell::new(),
        }
    }

    pub fn of_simulation(reader: InputReader, simulation: &Arc<dyn Simulation>) -> Self {
        let design = simulation.design();
        Self {
            reader: Arc::new(reader),
            name: simulation.inspection().flag.clone(),
            segments: (0..design.pathways.len()).map(|pathway| Segment::of_pathway(design, pathway)).collect(),
            has_ids: true,
            has_text_ids: true,
            temp_type: Some(TempType::Global),
            attributes: Some(Attributes::of_design(design)),
            simulation: Some(Arc::clone(simulation)),
            by_pathway: None,
            is_sampled: OnceCell::new(),
        }
    }

    /// Pairs its scenarios with a simulation's pathways, unless they are that simulation's own.
    pub async fn pair_with(&mut self, design: &Arc<Design>) -> Result<()> {
        let mut ids = Vec::new();
        for segment in &self.segments {
            ids.extend(self.load(segment).await?.tracks.iter().map(|track| &track.id).dedup().cloned());
        }
        let ids = ids.into_iter().sorted().dedup().collect_vec();
        if ids.iter().any(|id| design.find(id).is_some()) {
            return Ok(());
        }
        let pairing = Pairing::new(design, &ids).map_err(|pathway| {
            let names = ids.iter().map(Id::to_string).collect_vec();
            let or_cross = if self.reader.quantity.is_of_economy() { ", or pass --cross to run every pathway with each" } else { "" };
            let problem = format_args!(
                "none of its scenarios is named for the pathway {pathway}. They are {}. Name each for its pathway, choose one for all with {}-pick{or_cross}",
                listed(names.iter().map(String::as_str)),
                self.reader.flag
            );
            Error::at(&self.name, problem)
        })?;
        self.reader.note("pairing", || format!("{}: {}", self.name, pairing.describe(&ids)));
        self.by_pathway = Some(pairing);
        self.has_ids = false;
        Ok(())
    }

    /// The id under which it has a scenario's values.
    pub fn own_id<'a>(&'a self, scenario: &'a Id) -> &'a Id {
        match &self.by_pathway {
            Some(pairing) => pairing.of(scenario).unwrap_or(scenario),
            None if self.has_ids => scenario,
            None => &Id::ONLY,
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
        let table = self.decode(segment).await?;
        // One row group may hold only the hottest scenarios, so it is no reason to stop unless the rest agree.
        if segment.decoded().is_some() && !self.is_sampled.initialized() {
            let trial = InputReader { certainty: self.reader.certainty.clone(), ..self.reader.muted() };
            self.check_values(&trial, &[&table])?;
            if !trial.asked().is_empty() || !trial.notes().all().is_empty() {
                self.is_sampled.get_or_try_init(|| Box::pin(self.check_sample(Some(&table)))).await?;
            }
        }
        Ok(table)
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
    use super::{Data, Id, OpenInput};
    use crate::example::reader;
    use crate::quantity::Quantity;
    use bydegree_io::Stores;

    async fn open(files: [(&str, &str); 2], resident_bytes: usize) -> bydegree_core::error::Result<OpenInput> {
        let folder = tempfile::tempdir().unwrap();
        files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
        let glob = folder.path().join("temp_*.csv").display().to_string();
        OpenInput::open(reader(Quantity::Temp, resident_bytes), &Stores::default(), &glob).await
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
