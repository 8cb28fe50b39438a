//! Gives each series of an input its id.
//!
//! ```text
//! climate_model  model  scenario  member        id
//! Simple         Alpha  ssp126    0       ─►    Alpha/ssp126/0
//! Simple         Alpha  ssp126    1             Alpha/ssp126/1
//! Simple         Beta   ssp370    0             Beta/ssp370/0
//! ```
//!
//! The scenario column, or else the file's name, is the id if no year then comes twice. Otherwise the keys are joined in
//! the file's order, without those that hold one value, and without those that only cut a series into pieces, as a
//! column of "observed" and "projected" does.

use std::hash::Hash;

use indexmap::IndexSet;
use itertools::Itertools;

use super::input_file::InputFile;
use super::layout::{companions, headers, is_key_name};
use super::reader::{InputReader, listed};
use super::series::{HEADER_KEY, Keys, Series};
use crate::quantity::Quantity;
use crate::store::attributes::Attributes;
use bydegree_core::error::{Error, Result};
use bydegree_io::Id;
use bydegree_io::header::{Words, bare};
use bydegree_io::parts::Point;

/// The key that a file's own name is under. It is the first.
const FILE_KEY: &str = "file";

/// Every series of an input, under the keys that any of its files has.
struct Catalogue {
    columns: IndexSet<String>,
    rows: Vec<Keys>,
    simple_ids: Vec<Option<Id>>,
    /// The columns that the simple ids come from.
    simple_columns: IndexSet<usize>,
    variable: Option<usize>,
}

/// Numbers the different values in the order that they come.
fn numbered<T: Hash + Eq>(values: impl Iterator<Item = T>) -> Groups {
    let mut seen = IndexSet::with_hasher(foldhash::fast::RandomState::default());
    let of_rows = values.map(|value| seen.insert_full(value).0).collect();
    Groups { of_rows, count: seen.len() }
}

struct Groups {
    of_rows: Vec<usize>,
    count: usize,
}

impl Groups {
    fn members(&self) -> Vec<Vec<usize>> {
        let mut members = vec![Vec::new(); self.count];
        self.of_rows.iter().enumerate().for_each(|(row, group)| members[*group].push(row));
        members
    }

    /// The most points that any group has twice, counted no further than two.
    fn repeats(&self, points: &[Vec<Point>]) -> usize {
        let repeats = |rows: &Vec<usize>| {
            rows.iter()
                .flat_map(|row| &points[*row])
                .sorted_unstable()
                .tuple_windows()
                .filter(|(a, b)| a == b)
                .take(2)
                .count()
        };
        let members = self.members();
        let mut counts = members.iter().filter(|rows| rows.len() > 1).map(repeats).filter(|count| *count > 0);
        counts.next().map_or(0, |first| if first > 1 || counts.any(|count| count > 1) { 2 } else { 1 })
    }
}

impl Catalogue {
    fn new(files: &[InputFile]) -> Self {
        let mut names = IndexSet::from([String::new()]);
        let mut catalogue = Self {
            columns: IndexSet::from([FILE_KEY.into()]),
            rows: Vec::new(),
            simple_ids: Vec::new(),
            simple_columns: IndexSet::new(),
            variable: None,
        };
        for file in files {
            let mut position = |(index, name): (usize, &String)| {
                let name = if bare(name).is_empty() { format!("column_{}", index + 1) } else { name.clone() };
                let (position, is_new) = names.insert_full(name.to_lowercase());
                if is_new && !catalogue.columns.insert(name.clone()) {
                    catalogue.columns.insert(format!("{name}_{position}"));
                }
                position
            };
            let positions = file.series.columns.iter().enumerate().map(&mut position).collect_vec();
            let simple = file.series.scenario.map(|column| positions[column]).or(file.file.id.as_ref().map(|_| 0));
            catalogue.simple_columns.extend(simple);
            catalogue.variable = catalogue.variable.or(file.series.variable.map(|column| positions[column]));
            for (series, keys) in file.series.rows.iter().enumerate() {
                let mut row = vec![None; names.len()];
                row[0] = file.file.id.as_deref().map(Id::from_label);
                positions.iter().zip(keys).for_each(|(position, key)| row[*position].clone_from(key));
                catalogue.rows.push(row);
                catalogue.simple_ids.push(file.simple_id(series));
            }
        }
        catalogue.rows.iter_mut().for_each(|row| row.resize(names.len(), None));
        catalogue
    }

    fn by(&self, columns: &[usize]) -> Groups {
        numbered(self.rows.iter().map(|row| columns.iter().map(|column| &row[*column]).collect_vec()))
    }

    fn labels(&self, column: usize) -> Vec<String> {
        self.rows.iter().filter_map(|row| row[column].as_ref()).unique().map(Id::to_string).collect()
    }

    /// The columns to join, unless the repeats look like a fault of the file and not like other series.
    fn id_columns(&self, points: &[Vec<Point>], repeats: usize, is_of_ensemble: bool) -> Option<Vec<usize>> {
        let counts = (0..self.columns.len()).map(|column| self.by(&[column]).count).collect_vec();
        let varying = (0..self.columns.len()).filter(|column| counts[*column] > 1).collect_vec();
        let is_label = |column: usize| {
            is_key_name(&self.columns[column]) || self.labels(column).iter().any(|label| label.parse::<f64>().is_err())
        };
        let mut needed = varying.clone();
        // The file's name goes first, and then whatever is nearest to numbering the rows.
        let by_finest = varying
            .iter()
            .sorted_by_cached_key(|column| (**column > 0, std::cmp::Reverse(counts[**column]), is_label(**column)));
        for column in by_finest.filter(|column| !self.simple_columns.contains(*column)) {
            let without = needed.iter().copied().filter(|other| other != column).collect_vec();
            if self.by(&without).repeats(points) == 0 {
                needed = without;
            }
        }
        let groups = self.by(&needed);
        let sizes = groups.members().into_iter().map(|rows| rows.iter().map(|row| points[*row].len()).sum::<usize>());
        let (shortest, longest) = sizes.minmax().into_option()?;
        if groups.repeats(points) > 0 || is_of_ensemble && longest > 1 && (shortest == 1 || repeats == 1) {
            return None;
        }
        let belongs = |column: &usize| {
            needed.contains(column)
                || *column > 0
                    && is_label(*column)
                    && self.by(&[&needed[..], &[*column]].concat()).count == groups.count
        };
        Some(varying.into_iter().filter(belongs).collect())
    }

    /// Refuses to make scenarios of several variables, or of months, hemispheres or limits, that the user has not picked.
    /// Nor are the sectors or states of some emissions.
    fn check_keys(&self, columns: &[usize], file: &InputFile, reader: &InputReader, source: &str) -> Result<()> {
        for column in columns.iter().filter(|column| **column > 0 && !self.simple_columns.contains(*column)) {
            let name = &self.columns[*column];
            let is_quantile = ["quantile", "percentile"].iter().any(|word| bare(name).starts_with(word));
            let labels = self.labels(*column);
            let labels = labels.iter().map(String::as_str).collect_vec();
            let is_picked = reader.picks.iter().any(|pick| bare(&pick.key) == bare(name));
            if reader.quantity.is_of_gases() && Words::of(name).has(headers::SOURCE) {
                let problem = format!("column \"{name}\" holds parts of one whole");
                if !is_picked && labels.iter().any(|label| Words::of(label).has(&["total", "all", "national"])) {
                    return Err(reader.ask_to_pick(source, &problem, name, labels));
                }
                let field = file.layout.keys.iter().find(|key| key.name == *name);
                let columns = file.layout.grouped(field, |value| format!("sum({value})"));
                let problem = format_args!("{problem}: {}. Add them up", listed(labels));
                return Err(reader.ask_for_query(source, problem, &columns, "GROUP BY ALL"));
            } else if is_quantile
                || is_picked
                || [HEADER_KEY, "model"].contains(&&*bare(name))
                || reader.quantity == Quantity::Weight
            {
                continue;
            }
            let layers =
                ["layer", "level", "lev", "plev", "depth", "height"].contains(&&*bare(name)).then_some("layers");
            if let Some(what) = layers.or_else(|| companions::among(&labels).into_iter().flatten().next()) {
                return Err(reader.ask_to_pick(
                    source,
                    &format!("column \"{name}\" holds {what}, which are not scenarios"),
                    name,
                    labels,
                ));
            }
        }
        Ok(())
    }

    /// Asks for a choice, if some columns tell several series apart.
    fn require_one(&self, columns: &[usize], reader: &InputReader, source: &str) -> Result<()> {
        let mut each = columns.iter().map(|column| (*column, self.labels(*column)));
        let Some((column, labels)) = each.find(|(_, labels)| labels.len() > 1) else { return Ok(()) };
        let problem = format!("it has several series, and {} takes one for each year", reader.flag);
        let labels = labels.iter().map(String::as_str).collect_vec();
        Err(match column {
            0 => Error::at(source, format_args!("{problem}. Give one of the files {}", listed(labels))),
            _ => reader.ask_to_pick(source, &problem, &self.columns[column], labels),
        })
    }

    /// The column of a rule's options, which are apart even where they share no year. No other may tell its series apart.
    fn option(&self, joined: Option<&[usize]>, reader: &InputReader, source: &str) -> Result<Option<usize>> {
        let is_option =
            |name: &String| reader.quantity == Quantity::Change && bydegree_io::header::bare(name) == "option";
        let Some(option) = self.columns.iter().position(is_option) else { return Ok(None) };
        let keys = joined.map_or_else(|| self.simple_columns.iter().copied().collect(), <[_]>::to_vec);
        self.require_one(&keys.into_iter().filter(|column| *column != option).collect_vec(), reader, source)?;
        Ok(Some(option))
    }

    /// The columns to join, if the simple ids are not enough.
    fn choose(&self, files: &[InputFile], reader: &InputReader, source: &str) -> Result<Option<Vec<usize>>> {
        let simple = numbered(self.simple_ids.iter());
        if simple.count == self.rows.len() || files.iter().any(InputFile::is_in_row_groups) {
            return Ok(None);
        }
        let points: Vec<_> = files.iter().map(InputFile::points).flatten_ok().try_collect()?;
        let repeats = simple.repeats(&points);
        if repeats == 0 {
            return Ok(None);
        }
        let variables = self.variable.map(|column| self.labels(column)).unwrap_or_default();
        if variables.len() > 1 && !reader.has_picked_variable(&self.columns[self.variable.unwrap_or_default()]) {
            return Err(reader.ask_for_variable(source, variables.iter().map(String::as_str).collect()));
        }
        let columns = self.id_columns(&points, repeats, reader.quantity.is_of_ensemble());
        columns.iter().try_for_each(|columns| self.check_keys(columns, &files[0], reader, source))?;
        Ok(columns)
    }
}

/// Gives every track that has been read its id. The result is absent if the input is one scenario, with no id.
pub fn assign(files: &mut [InputFile], reader: &InputReader, source: &str) -> Result<Option<Attributes>> {
    let catalogue = Catalogue::new(files);
    let joined = catalogue.choose(files, reader, source)?;
    let option = catalogue.option(joined.as_deref(), reader, source)?;
    let joined = option.map(|option| vec![option]).or(joined);
    let ids = match &joined {
        Some(columns) => catalogue
            .rows
            .iter()
            .map(|row| Id::joined(columns.iter().map(|column| row[*column].as_ref())))
            .collect_vec(),
        None => catalogue.simple_ids.iter().map(|id| id.clone().unwrap_or(Id::ONLY)).collect(),
    };
    let mut rest = &ids[..];
    for file in files {
        let (own, later) = rest.split_at(file.series.rows.len());
        file.segments.iter_mut().for_each(|segment| {
            _ = segment.change_ids(|table| table.rename(|number| own[Series::position(number)].clone()))
        });
        rest = later;
    }
    let id_columns = joined.clone().unwrap_or_else(|| catalogue.simple_columns.iter().copied().collect());
    if [Quantity::Change, Quantity::Prices].contains(&reader.quantity) && option.is_none() {
        catalogue.require_one(&id_columns, reader, source)?;
    }
    let names = || listed(id_columns.iter().map(|column| catalogue.columns[*column].as_str()));
    if joined.is_some() && option.is_none() {
        if numbered(ids.iter()).count != catalogue.by(&id_columns).count {
            return Err(Error::at(
                source,
                format_args!("two series get the same id when {} are joined with \"/\". Rename one", names()),
            ));
        }
        reader.note("joined", || {
            format!(
                "{source}: each scenario's id is made of {}, as in {}. The table scenarios has a column for each",
                names(),
                ids[0]
            )
        });
    }
    reader.record(
        "id",
        match (&id_columns[..], &joined) {
            ([], _) => "none: it is one scenario, which goes with every other input's".into(),
            ([0], None) => "each file's name".into(),
            ([only], None) if catalogue.columns[*only] == HEADER_KEY => "each column's header".into(),
            (_, None) | ([_], _) => format!("column {}", names()),
            _ => format!("{}, joined with \"/\"", names()),
        },
    );
    let is_shown = |column: usize| {
        joined.as_ref().is_some_and(|joined| joined.contains(&column))
            || column > 0 && catalogue.columns[column] != HEADER_KEY
    };
    let columns =
        catalogue.columns.iter().enumerate().map(|(column, name)| is_shown(column).then(|| name.clone())).collect_vec();
    let parts = if joined.is_some() || id_columns.len() == 1 { id_columns.clone() } else { Vec::new() };
    Ok((!id_columns.is_empty()).then(|| Attributes::new(columns, parts, ids.into_iter().zip(catalogue.rows))))
}
