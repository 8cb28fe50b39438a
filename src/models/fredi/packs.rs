//! Opens a session's packs, with the sectors and variants that were chosen.

use clap::ValueEnum;
use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::models::host::Host;
use bydegree_core::error::{Error, Result, did_you_mean, in_words};
use bydegree_core::notes::Notes;
use bydegree_pack::{BUILT_IN, MAIN, NOT_APPLICABLE, Pack, sectors};

/// A choice of adaptation for every sector at once.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Adaptation {
    /// The variant with no adaptation, or with no more than today's
    None,
}

bydegree_core::choices!(Adaptation);

/// FrEDI's inputs, other than the scenarios. They are the fields of the same names in [`crate::Options`].
#[derive(Serialize, Deserialize)]
pub struct PackChoice {
    pub packs: Vec<String>,
    pub sectors: Vec<String>,
    pub variants: Vec<String>,
    pub adaptation: Option<Adaptation>,
    pub preindustrial: Option<f64>,
    /// Whether each variant counts in totals, if another process has settled that.
    pub counted: Option<Vec<bool>>,
    pub is_optional: bool,
}

impl PackChoice {
    /// What opens one of its packs from any folder.
    pub fn of_one(&self, pack: &Pack) -> Self {
        let chosen = pack.sectors().into_iter().filter(|_| !self.sectors.is_empty());
        let is_changed = !self.sectors.is_empty() || !self.variants.is_empty() || self.adaptation.is_some();
        Self {
            packs: vec![format!("pack={}", pack.source)],
            sectors: chosen.map_into().collect(),
            variants: Vec::new(),
            adaptation: None,
            preindustrial: None,
            counted: is_changed.then(|| pack.contents.variants.iter().map(|variant| variant.in_total).collect()),
            is_optional: false,
        }
    }

    /// What holds the place of a pack that is yet to be chosen.
    pub fn of_stand_in() -> Self {
        Self {
            packs: vec![BUILT_IN.into()],
            sectors: Vec::new(),
            variants: Vec::new(),
            adaptation: None,
            preindustrial: None,
            counted: None,
            is_optional: true,
        }
    }
}

fn is_named(label: &str, given: &str) -> bool {
    label.trim().to_lowercase() == given.trim().to_lowercase()
}

/// Each pack, with its schema's name.
pub async fn open(options: &PackChoice, host: &Host<'_>) -> Result<Vec<(String, Pack)>> {
    let is_name = |name: &str| name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    let mut packs = Vec::new();
    let usual = options.packs.is_empty().then(|| host.home.usual_pack()).transpose()?;
    for given in options.packs.iter().chain(&usual) {
        let (schema, source) = given.split_once('=').filter(|(schema, _)| is_name(schema)).unzip();
        let pack = Pack::open_mending(
            source.unwrap_or(given),
            !host.scenarios.as_published,
            host.home,
            &host.opener.stores,
            host.notes(),
        )
        .await?;
        packs.push((
            schema.unwrap_or(&pack.manifest().name).to_lowercase().replace(|c: char| !c.is_ascii_alphanumeric(), "_"),
            pack,
        ));
    }
    let choices: Vec<_> = options
        .variants
        .iter()
        .map(|choice| {
            choice
                .split_once('=')
                .ok_or_else(|| Error::Usage(format!("--variants takes SECTOR=VARIANT, not \"{choice}\"")))
        })
        .try_collect()?;
    let known = packs.iter().flat_map(|(_, pack)| pack.sectors()).collect_vec();
    let mut named = options.sectors.iter().map(String::as_str).chain(choices.iter().map(|(sector, _)| *sector));
    if let Some(unknown) = named.find(|given| !known.iter().any(|sector| is_named(sector, given))) {
        let same = packs.iter().find_map(|(_, pack)| pack.sector_named(unknown).ok());
        return Err(Error::Usage(format!(
            "unknown sector \"{unknown}\".{} See: bydegree sectors",
            did_you_mean(same.unwrap_or(unknown), known)
        )));
    }
    packs
        .into_iter()
        .map(|(schema, pack)| {
            let pack = with_sectors(with_variants(pack, &choices, host.notes())?, &options.sectors)?;
            let pack = match &options.counted {
                Some(counted) if counted.len() == pack.contents.variants.len() => pack.counting(counted.clone())?,
                _ => counting_chosen(pack, &options.sectors, &choices, host.notes())?,
            };
            let pack = match options.adaptation {
                Some(Adaptation::None) => unadapted(pack, &choices, host.notes())?,
                None => pack,
            };
            if !choices.is_empty() {
                refuse_overlaps(&pack, host.notes())?;
            }
            Ok((schema, pack))
        })
        .collect()
}

/// As in the view `adaptation`.
fn is_unadapted(variant: &str) -> bool {
    let name = variant.to_lowercase();
    name.starts_with("no ") && name.ends_with("adaptation")
}

/// Counts the unadapted variant of each sector that counts and has one, unless `choices` has another.
fn unadapted(pack: Pack, choices: &[(&str, &str)], notes: &Notes) -> Result<Pack> {
    let variants = &pack.contents.variants;
    let mut in_total = variants.iter().map(|variant| variant.in_total).collect_vec();
    let mut changed = Vec::new();
    for (row, counted) in variants.iter().enumerate().filter(|(_, variant)| variant.in_total) {
        let other = variants.iter().position(|other| other.sector == counted.sector && is_unadapted(&other.name));
        let is_open = !choices.iter().any(|(sector, _)| is_named(sector, &counted.sector));
        if let Some(other) = other.filter(|other| *other != row && is_open) {
            in_total.swap(row, other);
            changed.push(counted.sector.as_str());
        }
    }
    notes.note_once(&match &changed[..] {
        [] => "--adaptation has no effect, as no sector that counts has a variant with less adaptation".into(),
        _ => format!(
            "by --adaptation, the variant with none counts in {}. Other sectors are as they were",
            in_words(&changed)
        ),
    });
    pack.counting(in_total)
}

fn refuse_overlaps(pack: &Pack, notes: &Notes) -> Result<()> {
    let counted =
        pack.contents.variants.iter().filter(|variant| variant.in_total).map(|variant| variant.sector.as_str());
    for (subject, rivals) in counted.into_group_map_by(|sector| sectors::subject(sector)).into_iter().sorted() {
        if let [first, _, ..] = rivals[..] {
            notes.stop(format!(
                "{} overlap, so totals would count {subject} more than once. Keep one of them, as with --variants '{first}=none'",
                in_words(&rivals)
            ))?;
        }
    }
    Ok(())
}

/// Counts the main variant of each chosen sector that has none in the total, unless it overlaps one that counts or was
/// named before it. `choices` are those of `--variants`, which have the last word.
fn counting_chosen(pack: Pack, chosen: &[String], choices: &[(&str, &str)], notes: &Notes) -> Result<Pack> {
    let variants = &pack.contents.variants;
    let mut in_total = variants.iter().map(|variant| variant.in_total).collect_vec();
    let mut added = Vec::new();
    for given in chosen.iter().filter(|given| !choices.iter().any(|(sector, _)| is_named(sector, given))) {
        let rows = variants.iter().positions(|variant| is_named(&variant.sector, given));
        let Some(main) =
            rows.min_by_key(|row| (!in_total[*row], !variants[*row].sector_primary)).filter(|row| !in_total[*row])
        else {
            continue;
        };
        let sector = &variants[main].sector;
        let mut counted = variants.iter().zip(&in_total).filter(|(_, counts)| **counts).map(|(other, _)| &other.sector);
        // Where the pack does not say what a sector overlaps, it may be any.
        let is_unknown = sectors::described(sector).is_none();
        match counted.find(|other| is_unknown || sectors::subject(other) == sectors::subject(sector)) {
            Some(other) => notes.note_once(&format!(
                "{sector} {} {other}, so it is not in totals. It is in variant_damages",
                if is_unknown { "is left out by its pack, and may overlap" } else { "overlaps" }
            )),
            None => {
                in_total[main] = true;
                added.push(sector.clone());
            }
        }
    }
    if added.is_empty() {
        return Ok(pack);
    }
    let mut pack = pack.counting(in_total)?;
    pack.added_to_total = added;
    Ok(pack)
}

fn with_sectors(pack: Pack, chosen: &[String]) -> Result<Pack> {
    match &pack.sectors().into_iter().filter(|sector| chosen.iter().any(|given| is_named(sector, given))).collect_vec()
        [..]
    {
        _ if chosen.is_empty() => Ok(pack),
        [] => Err(Error::Usage(format!(
            "the pack {} has none of these sectors. Releases name some differently: list each one's name",
            pack.manifest().name
        ))),
        sectors => pack.select(sectors),
    }
}

fn with_variants(pack: Pack, choices: &[(&str, &str)], notes: &Notes) -> Result<Pack> {
    let variants = &pack.contents.variants;
    let mut in_total = variants.iter().map(|variant| variant.in_total).collect_vec();
    for (sector, given) in choices {
        let rows = variants.iter().positions(|variant| is_named(&variant.sector, sector)).collect_vec();
        let chosen = rows.iter().find(|row| {
            is_named(&variants[**row].name, given) || variants[**row].name == MAIN && is_named(NOT_APPLICABLE, given)
        });
        if chosen.is_none() && !rows.is_empty() && !is_named("none", given) {
            let names = || rows.iter().map(|row| variants[*row].name.as_str());
            return Err(Error::Usage(format!(
                "{sector} has no variant \"{given}\".{} It has: {}, or none",
                did_you_mean(given, names()),
                names().join(", ")
            )));
        }
        // Where the pack does not say what a sector overlaps, leaving out any other is taken to mend it.
        let is_left_out = chosen.is_some() && !rows.iter().any(|row| variants[*row].in_total);
        let is_unknown = chosen.is_some_and(|row| sectors::described(&variants[*row].sector).is_none());
        if is_left_out && is_unknown && !choices.iter().any(|(_, given)| is_named("none", given)) {
            notes.warn(sector, || format!("the pack leaves {sector} out of totals, as it overlaps another sector. Take that one out with --variants SECTOR=none"));
        }
        rows.iter().for_each(|row| in_total[*row] = Some(row) == chosen);
    }
    if choices.is_empty() { Ok(pack) } else { pack.counting(in_total) }
}
