//! Sources in `key=value` folders, whose names say what is in them before any file is read.

use std::sync::Arc;

use super::input_file::InputFile;
use super::reader::InputReader;
use super::row_groups::plain_layout;
use crate::store::segment::{Data, Decoded, Segment};
use bydegree_core::error::Result;
use bydegree_io::read::Pick;
use bydegree_io::read::parquet::ParquetFile;
use bydegree_io::{File, Id, are_distant_folders};

/// The files whose folders the picks keep. If a value is in no folder they are all kept, for the refusal to list what there is.
pub fn picked(listed: &[File], picks: &[Pick]) -> Vec<File> {
    let position = |file: &File, pick: &Pick| {
        let (_, value) = file.partitions.iter().find(|(key, _)| pick.is_of(key))?;
        Some(pick.position(value.as_deref().unwrap_or_default().trim()))
    };
    let is_kept = |file: &&File| picks.iter().all(|pick| position(file, pick) != Some(None));
    let kept: Vec<_> = listed.iter().filter(is_kept).cloned().collect();
    let is_met = |pick: &Pick| {
        (0..pick.values.len())
            .all(|value| kept.iter().any(|file| position(file, pick).is_none_or(|at| at == Some(value))))
    };
    if picks.iter().all(is_met) { kept } else { listed.to_vec() }
}

/// A bucket's Parquet with a folder for each scenario, of which only the first file is opened now. None for any other source.
pub async fn by_scenario(reader: &Arc<InputReader>, listed: &[File]) -> Result<Option<InputFile>> {
    if !are_distant_folders(listed) {
        return Ok(None);
    }
    let Some(first) = ParquetFile::open_any_size(&listed[0]).await? else { return Ok(None) };
    let rows: usize = first.group_sizes().iter().sum();
    let layout = plain_layout(&reader.muted(), &first, false).filter(|_| rows > 0);
    let id_of = |file: &File| Some(Id::from_label(file.partition(&layout.as_ref()?.scenario.as_ref()?.name)??));
    let Some(ids) = listed.iter().map(id_of).collect::<Option<Vec<_>>>() else { return Ok(None) };
    let Some(layout) = plain_layout(reader, &first, false) else { return Ok(None) };
    let points = rows * layout.values.len();
    let mut table = InputFile::of_row_groups(reader, first, layout)?;
    table.has_text_ids |= ids.iter().any(|id| matches!(id, Id::Text(_)));
    let segment = |(file, id): (&File, Id)| Segment {
        ids: Some((id.clone(), id)),
        first_year: None,
        last_year: None,
        points: points * file.size.div_ceil(listed[0].size) as usize,
        data: Data::Unopened { file: Box::new(file.clone()), decoded: Decoded::default() },
    };
    table.segments.extend(listed.iter().zip(ids).skip(1).map(segment));
    if table.has_text_ids {
        let bounds = table.segments.iter_mut().flat_map(|segment| &mut segment.ids);
        bounds.for_each(|(least, most)| (*least, *most) = (least.to_text(), most.to_text()));
    }
    Ok(Some(table))
}

#[cfg(test)]
mod tests {
    use super::{File, Pick, picked};

    #[test]
    fn a_pick_keeps_its_folders_unless_one_of_its_values_has_none() {
        let file = |value: &str| File {
            partitions: vec![("ssp".into(), Some(value.into()))],
            ..File::in_memory(value, "".into())
        };
        let kept = |given: &[&str]| {
            let picks = Pick::all_in(&given.iter().map(ToString::to_string).collect::<Vec<_>>());
            picked(&["a", "b", "c"].map(file), &picks).iter().map(|file| &*file.name).collect::<String>()
        };
        assert_eq!(
            [&["SSP=B", "ssp=c"][..], &["ssp=b", "ssp=z"], &["model=x"], &[]].map(kept),
            ["bc", "abc", "abc", "abc"]
        );
    }
}
