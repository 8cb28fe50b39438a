//! Reads the files of one source. If that is refused, it follows its own advice, to find what else would be asked.

use std::collections::HashSet;
use std::sync::{Arc, Mutex};

use futures::{StreamExt, TryStreamExt, stream};
use itertools::Itertools;

use super::advice::refusal;
use super::folders;
use super::identity;
use super::input_file::InputFile;
use super::picking::PickTally;
use super::reader::InputReader;
use super::sheets::{self, Company};
use crate::quantity::ALL;
use crate::store::attributes::Attributes;
use bydegree_core::error::{Error, Result};
use bydegree_core::sync::lock;
use bydegree_io::ahead::Ahead;
use bydegree_io::read::Pick;
use bydegree_io::{self as io, File, Stores, blocking};

const CONCURRENT_FILES: usize = 32;
/// How often advice is followed.
const ROUNDS: usize = 5;

/// A source's tables, whose series have their ids. The reader may have questions that are yet to be settled.
pub struct Tables {
    pub reader: Arc<InputReader>,
    pub files: Vec<InputFile>,
    pub attributes: Option<Attributes>,
}

pub async fn read(reader: InputReader, stores: &Stores, source: &str) -> Result<Tables> {
    let mut reader = Arc::new(InputReader { source: source.into(), ..reader });
    let mut listed = io::list(stores, source).await?;
    for round in 0..=ROUNDS {
        let error = match read_listed(&reader, &listed).await {
            Ok(tables) => return Ok(tables),
            Err(error) => error,
        };
        let asked = reader.asked();
        let mut next = InputReader { questions: Mutex::new(Some(asked.clone())), ..reader.muted() };
        let is_picked = |key: &str| reader.picks.iter().any(|pick| pick.is_of(key));
        match asked.last() {
            Some(last) if last.flag.ends_with("-pick") && !is_picked(&last.key) => {
                next.picks.extend(Pick::all_in(&last.answers))
            }
            Some(last) if last.flag == reader.flag && last.answers[0] != reader.source => {
                next.source.clone_from(&last.answers[0]);
                next.unseen.append(&mut lock(&reader.asides));
                listed = io::list(stores, &next.source).await.map_err(|_| error)?;
            }
            // A fault that is met only by following advice may be the advice's.
            _ => return Err(if round == 0 { error } else { refusal(&asked) }),
        }
        reader = Arc::new(next);
    }
    Err(refusal(&reader.asked()))
}

async fn read_listed(reader: &Arc<InputReader>, listed: &[File]) -> Result<Tables> {
    let name = io::shown(&reader.source);
    let (is_alone, listed) = (listed.len() == 1, &folders::picked(listed, &reader.picks));
    let may_wait = reader.quantity.is_of_ensemble();
    let mut files = match if may_wait { folders::by_scenario(reader, listed).await? } else { None } {
        Some(table) => vec![table],
        None => open_all(reader, listed, Company { is_alone, may_wait }).await?,
    };
    if have_the_same_ids(&files) {
        files = open_all(reader, listed, Company { is_alone, may_wait: false }).await?;
    }
    let mut files = with_values(files, reader, &name)?;
    let reader = Arc::clone(reader);
    blocking(move || {
        InputFile::join_pieces(&mut files, &reader)?;
        let attributes = identity::assign(&mut files, &reader, &name)?;
        Ok(Tables { reader, files, attributes })
    })
    .await
}

async fn open_all(reader: &Arc<InputReader>, listed: &[File], company: Company) -> Result<Vec<InputFile>> {
    let first_reads = listed.iter().map(|file| sheets::first_read(reader, file).into_iter().collect());
    let mut ahead = Ahead::new(first_reads, ALL.len());
    let opening = stream::iter(listed.to_vec()).map(move |file| {
        ahead.advance();
        sheets::open(Arc::clone(reader), file, company)
    });
    opening.buffered(CONCURRENT_FILES).boxed().try_concat().await
}

/// Whether two Parquet files state the same ids and first year, as `low.parquet` and `high.parquet` of the same runs do.
/// Only their rows can show whether the names tell the series apart.
fn have_the_same_ids(files: &[InputFile]) -> bool {
    let stated = files.iter().filter(|file| file.is_in_row_groups() && !file.file.is_part()).filter_map(|file| {
        let (least, _) = file.segments.first()?.ids.as_ref()?;
        let (_, most) = file.segments.last()?.ids.as_ref()?;
        Some((least, most, file.segments[0].first_year))
    });
    !stated.collect_vec().iter().all_unique()
}

/// The tables that have values. A file may have none only because of the user's picks, each of which must keep something.
fn with_values(files: Vec<InputFile>, reader: &InputReader, source: &str) -> Result<Vec<InputFile>> {
    let picks = PickTally::check_all(&files.iter().map(|file| &file.picks).collect_vec(), reader, source);
    let (filled, empty): (Vec<_>, Vec<_>) = files.into_iter().partition(|file| !file.segments.is_empty());
    let names: HashSet<_> = filled.iter().map(|file| &file.file.name).collect();
    let is_needed = |file: &InputFile| !names.contains(&file.file.name) && (filled.is_empty() || !file.file.is_part());
    let lack = empty.into_iter().filter(is_needed).find_map(|file| file.lack);
    lack.map_or(picks, |lack| Err(lack.raise(reader)))?;
    if filled.is_empty() {
        return Err(Error::at(source, "its files have no rows"));
    }
    Ok(filled)
}
