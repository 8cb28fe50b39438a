//! What a pack says of one sector, for a person to read.

use itertools::Itertools;

use super::checked::Pack;
use super::contents::{Series, Variant};
use super::import::RELEASES;
use super::manifest::BUILT_IN;
use super::{ALL, sectors};
use bydegree_core::error::{Error, Result, did_you_mean, in_words};

impl Pack {
    /// The pack's own name for a sector, which may be given in any case, or as another release or EPA's report names it.
    pub fn sector_named(&self, name: &str) -> Result<&str> {
        let own = self.sectors();
        let find = |name: &str| own.iter().copied().find(|sector| sector.trim().eq_ignore_ascii_case(name.trim()));
        find(name).or_else(|| sectors::other_names(name).find_map(find)).ok_or_else(|| {
            let hint = match sectors::described(name) {
                Some(_) => " Another release has it: choose one with --pack.".into(),
                None => did_you_mean(name, own.iter().copied()),
            };
            Error::Usage(format!(
                "the pack {} has no sector \"{name}\".{hint} See: bydegree sectors",
                self.manifest().name
            ))
        })
    }

    /// The other sectors that count what one does.
    pub fn overlapping(&self, sector: &str) -> Vec<&str> {
        let subject = sectors::subject(sector);
        self.sectors().into_iter().filter(|other| *other != sector && sectors::subject(other) == subject).collect()
    }

    /// What a sector covers and leaves out, its variants and impact types, and the study to cite.
    pub fn describe_sector(&self, name: &str) -> Result<String> {
        let sector = self.sector_named(name)?;
        let contents = &self.contents;
        let variants = contents.variants.iter().filter(|variant| variant.sector == sector);
        let series = contents.series.iter().filter(|series| contents.variants[series.variant].sector == sector);
        let described = sectors::described(sector);
        let driver = if series.clone().any(|series| series.sea_family.is_some()) { "sea level" } else { "temperature" };
        let mut parts = vec![format!("{sector}, in the pack {}. It is driven by {driver}.", self.manifest().name)];
        let mut add = |heading: &str, lines: Vec<String>| {
            parts.extend((!lines.is_empty()).then(|| format!("{heading}\n  {}", lines.join("\n  "))));
        };
        add("Covers", described.iter().map(|described| described.covers.clone()).collect());
        add("Leaves out", described.iter().map(|described| described.leaves_out.clone()).collect());
        let others = Some(self.overlapping(sector)).filter(|others| !others.is_empty());
        let rivals = others.map(|others| format!("{}. Count only one of these in a total.", in_words(others)));
        let notes = variants.clone().filter_map(|variant| Some(format!("It {}.", variant.overlap.as_ref()?)));
        add("Overlaps", rivals.into_iter().chain(notes).collect());
        add("Variants, which are alternatives", variants.map(variant_line).collect());
        add("Impact types, which add up in dollars", series.filter_map(impact_type_line).unique().collect());
        add("Study to cite", vec![self.citation(sector)]);
        Ok(parts.join("\n\n"))
    }

    pub fn citation(&self, sector: &str) -> String {
        let manifest = self.manifest();
        let is_epas = manifest.name == BUILT_IN || RELEASES.iter().any(|release| release.name == manifest.name);
        match (sectors::described(sector).map(|described| &described.study), &manifest.source) {
            (Some(Some(study)), _) if is_epas => study.clone(),
            (Some(Some(study)), _) => format!("If this is EPA's sector of that name: {study}"),
            (Some(None), _) => {
                "The sector is newer than EPA's report. See the documentation of the release for its study.".into()
            }
            (None, Some(source)) => format!("The pack names no study. Its source is {source}"),
            (None, None) => "The pack names no study or source.".into(),
        }
    }
}

fn variant_line(variant: &Variant) -> String {
    let standing = match (variant.in_total, variant.sector_primary) {
        (true, _) => " (counts in totals)",
        (false, true) => " (the main variant, which is not in totals)",
        (false, false) => "",
    };
    let assumption = sectors::assumption(&variant.sector, &variant.name).map(|text| format!(": {text}"));
    format!("{}{standing}{}", variant.name, assumption.unwrap_or_default())
}

fn impact_type_line(series: &Series) -> Option<String> {
    let name = series.impact_type.trim();
    match &series.physical_measure {
        Some(measure) if name == ALL => Some(format!("The whole sector, also as the physical measure {measure}")),
        Some(measure) => Some(format!("{name}, also as the physical measure {measure}")),
        None => (name != ALL).then(|| name.to_owned()),
    }
}
