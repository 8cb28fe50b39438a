//! Gases by the names that people give them: `Emissions|CO2|AFOLU`, `Methane (Mt)`, `ffi_emissions`, `tonnes_co2`.

use std::collections::HashMap;

use itertools::Itertools;

use super::masses::{ADDITIONS, CUTS, Mass, RUNNING, is_equivalent};
use super::phrase::{LabelKind, Phrase, Word};
use crate::geography::AreaId;
use bydegree_core::error::did_you_mean;
use bydegree_io::header::bare;

/// Parts of CO2 that are given apart: the components of the IAMC's common definitions, and Hector's two uptakes.
pub const CO2_TERMS: [&str; 8] = [
    "CO2 Energy",
    "CO2 Industrial Processes",
    "CO2 Waste",
    "CO2 Product Use",
    "CO2 Other",
    "CO2 Other Capture and Removal",
    "CO2 DACCS Uptake",
    "CO2 LUC Uptake",
];
/// Added to a gas, these make the area of a track with no points, which shows that some sectors or regions had rows.
pub const SECTORS: AreaId = 256;
pub const REGIONS: AreaId = 512;

/// A model's names, and others for the same. All are in lower case, with only letters and digits.
const ALIASES: [(&str, &str); 17] = [
    ("co2", "carbondioxide"),
    (
        "co2ffi",
        "ffi fossilco2 co2fossil co2i co2energyandindustrialprocesses co2magiccfossilandindustrial co2fossilandindustrial \
         co2fossilandindustry co2fossilfuelandindustry fossilfuelandindustry fossilfuelsandindustry",
    ),
    (
        "co2afolu",
        "luc otherco2 co2b co2luc co2lulucf co2land co2landuse co2landusechange co2magiccafolu landuseco2 landusechange \
         landusechangeco2",
    ),
    ("co2daccsuptake", "daccsuptake"),
    ("co2lucuptake", "lucuptake"),
    ("ch4", "methane"),
    ("n2o", "nitrousoxide"),
    ("sulfur", "so2 sox sulphur sulfurdioxide sulphurdioxide"),
    ("bc", "blackcarbon"),
    ("oc", "organiccarbon"),
    ("nh3", "ammonia"),
    ("voc", "nmvoc vocs"),
    ("co", "carbonmonoxide"),
    ("cc4f8", "c4f8"),
    ("hfc4310mee", "hfc4310"),
    ("ccl4", "carbtet"),
    ("ch3ccl3", "mcf"),
];
/// Names for several gases together, which can be given only as equivalents.
const GROUPS: [&str; 13] = [
    "fgases",
    "kyotogases",
    "kyotoghg",
    "montrealgases",
    "hfc",
    "hfcs",
    "pfc",
    "pfcs",
    "cfc",
    "ghg",
    "ghgs",
    "greenhousegases",
    "greenhousegas",
];
/// The starts of the names of pollutants that warm nothing in the model.
const NOT_MODELLED: [&str; 5] = ["halon1202", "hfc245ca", "h2", "pm", "mercury"];
/// Words that say nothing of the gas or its unit.
const IDLE: [&str; 16] = [
    "emissions",
    "emission",
    "annual",
    "global",
    "world",
    "total",
    "net",
    "change",
    "changes",
    "delta",
    "in",
    "of",
    "value",
    "amount",
    "open",
    "per",
];
const OF_A_YEAR: [&str; 8] = ["yr", "year", "y", "a", "1", "annum", "annually", "yearly"];
/// Words of things that stand beside emissions, and are not.
const NO_EMISSIONS: [&str; 18] = [
    "constrain",
    "concentration",
    "concentrations",
    "conc",
    "sink",
    "growth",
    "imbalance",
    "forcing",
    "rf",
    "capita",
    "intensity",
    "share",
    "price",
    "cost",
    "costs",
    "dollars",
    "population",
    "gdp",
];

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Name {
    Gas(usize),
    /// Some of a gas's sources, such as one sector.
    Part(usize),
    Equivalents,
    /// Something that is not emissions, or a gas that is not in the model.
    Other,
    Unknown,
}

/// The longest run of words that names one thing, or else a word.
pub(super) enum Piece<'a> {
    Gas(usize),
    Mass(Mass),
    Equivalent,
    Word(Word<'a>),
}

#[derive(Debug, Default)]
pub struct Gases {
    /// Each one's name, and the tonnes in the unit that it is wanted in.
    all: Vec<(String, f64)>,
    by_key: HashMap<String, usize>,
}

/// Whether a word says nothing of which gas it is, or of how much a unit holds.
pub(super) fn is_idle(word: Word) -> bool {
    [&IDLE[..], &OF_A_YEAR, &CUTS, &ADDITIONS, &RUNNING].iter().any(|words| word.is(words))
}

impl Gases {
    /// A model's gases, of which the first is a source of CO2. [`CO2_TERMS`] are numbered after them, and have its unit.
    pub fn new(mut all: Vec<(String, f64)>) -> Self {
        all.extend(CO2_TERMS.map(|name| (name.to_owned(), all[0].1)));
        let mut by_key: HashMap<_, _> = all.iter().enumerate().map(|(gas, (name, _))| (bare(name), gas)).collect();
        for (name, aliases) in ALIASES {
            let gas = by_key.get(name).copied();
            by_key.extend(aliases.split(' ').filter_map(|alias| Some((alias.to_owned(), gas?))));
        }
        Self { all, by_key }
    }

    pub fn name(&self, gas: usize) -> &str {
        &self.all[gas].0
    }

    pub fn tonnes(&self, gas: usize) -> f64 {
        self.all[gas].1
    }

    /// Whether a track's area is a gas, and not a mark.
    pub fn is_counted(&self, area: AreaId) -> bool {
        usize::from(area) < self.all.len()
    }

    pub fn find(&self, key: &str) -> Option<usize> {
        self.by_key.get(key).copied()
    }

    /// The key of a gas, or of CO2 for any of its sources.
    pub(super) fn substance(&self, gas: usize) -> String {
        bare(self.name(gas).split(' ').next().unwrap_or_default())
    }

    /// What to say of a name that is not known, and the gas that it is nearest to.
    pub fn nearest(&self, label: &str) -> (String, &str) {
        let name = bare(label.rsplit('|').next().unwrap_or(label));
        let names =
            || self.all.iter().map(|(name, _)| name.as_str()).chain(["methane", "nitrous oxide", "carbon dioxide"]);
        let phrase = Phrase::new(LabelKind::Name, label);
        let within = self.pieces(&phrase).into_iter().find_map(|piece| piece.gas());
        let gas = within.map(|gas| self.name(gas)).or_else(|| bydegree_core::error::nearest(&name, names()));
        (
            format!(
                "\"{label}\" is no gas of FaIR's.{} The table fair.emissions lists them",
                did_you_mean(&name, names())
            ),
            gas.unwrap_or("CO2"),
        )
    }

    pub(super) fn pieces<'a>(&self, phrase: &'a Phrase) -> Vec<Piece<'a>> {
        let words = phrase.words().collect_vec();
        let mut pieces = Vec::new();
        let mut at = 0;
        while let Some(first) = words.get(at) {
            let is_link = |word: &Word| word.is(&["open", "of", "emissions", "from"]);
            let mut joined = String::new();
            let mut longest = (1, Piece::Word(*first));
            for (count, word) in (1..).zip(&words[at..]).take(12).filter(|(_, word)| !is_link(first) && !is_link(word))
            {
                joined += word.text();
                let mass = || Mass::named(self, &joined, phrase, *first).map(Piece::Mass);
                let equivalent = || (is_equivalent(&joined) && joined.len() > 3).then_some(Piece::Equivalent);
                if let Some(piece) = self.find(&joined).map(Piece::Gas).or_else(equivalent).or_else(mass) {
                    longest = (count, piece);
                }
            }
            at += longest.0;
            pieces.push(longest.1);
        }
        pieces
    }

    pub fn read(&self, label: &str) -> Name {
        if label.contains('|') { self.read_path(label) } else { self.read_plain(label) }
    }

    /// A variable of the IAMC's, such as `Emissions|F-Gases|HFC|HFC125`.
    fn read_path(&self, label: &str) -> Name {
        let steps = label.split('|').map(bare).skip_while(|step| step != "emissions").skip(1).collect_vec();
        let own = steps.iter().skip_while(|step| GROUPS.contains(&step.as_str())).collect_vec();
        match own.first() {
            // National inventories define land use in another way, and are given beside the model's own.
            _ if steps.is_empty() || label.contains("NGHGI") => Name::Other,
            None => Name::Equivalents,
            _ if let Some(gas) = self.find(&own.iter().join("")) => Name::Gas(gas),
            Some(first) if let Some(gas) = self.find(first) => Name::Part(gas),
            Some(first) if NOT_MODELLED.iter().any(|start| first.starts_with(start)) => Name::Other,
            Some(first) if own.len() < steps.len() && !first.contains(|next: char| next.is_ascii_digit()) => {
                Name::Equivalents
            }
            Some(first) => {
                Some(self.read_plain(first)).filter(|name| *name == Name::Equivalents).unwrap_or(Name::Unknown)
            }
        }
    }

    fn read_plain(&self, label: &str) -> Name {
        let phrase = Phrase::new(LabelKind::Name, label);
        let pieces = self.pieces(&phrase);
        let outside = pieces.iter().take_while(|piece| !piece.word().is_some_and(|word| word.is(&["open"])));
        let rest = outside.filter_map(Piece::word).filter(|word| !is_idle(*word)).map(Word::text).collect::<String>();
        let mut gases = pieces.iter().filter_map(Piece::gas).unique().collect_vec();
        if gases.is_empty() {
            gases.extend(pieces.iter().filter_map(Piece::mass).find_map(|mass| self.find(&mass.substance)));
        }
        let is_concentration =
            phrase.has(&["ppm", "ppmv", "ppb", "ppbv", "ppt", "pptv"]) && !phrase.has(&["emissions"]);
        match gases[..] {
            _ if is_concentration
                || phrase.has(&NO_EMISSIONS)
                || NOT_MODELLED.iter().any(|start| rest.starts_with(start)) =>
            {
                Name::Other
            }
            [gas] if rest.is_empty() => Name::Gas(gas),
            [] if pieces.iter().any(Piece::is_equivalent) || GROUPS.contains(&&*rest) => Name::Equivalents,
            [] if rest.is_empty() && phrase.has(&["total"]) => Name::Other,
            _ => Name::Unknown,
        }
    }
}

impl<'a> Piece<'a> {
    pub fn gas(&self) -> Option<usize> {
        if let Self::Gas(gas) = self { Some(*gas) } else { None }
    }

    pub fn mass(&self) -> Option<&Mass> {
        if let Self::Mass(mass) = self { Some(mass) } else { None }
    }

    pub fn is_equivalent(&self) -> bool {
        matches!(self, Self::Equivalent) || self.mass().is_some_and(|mass| is_equivalent(&mass.substance))
    }

    pub fn word(&self) -> Option<Word<'a>> {
        if let Self::Word(word) = self { Some(*word) } else { None }
    }
}

#[cfg(test)]
pub(super) fn example() -> Gases {
    Gases::new(["CO2 FFI", "CO2 AFOLU", "CO2", "CH4", "N2O", "Sulfur", "HFC-125"].map(|name| (name.into(), 1.0)).into())
}

#[cfg(test)]
mod tests {
    use super::Name::{Equivalents, Gas, Other, Part, Unknown};

    #[test]
    fn a_label_is_a_gas_a_part_of_one_or_something_else() {
        for (label, wanted) in [
            ("Emissions|CO2|Energy and Industrial Processes", Gas(0)),
            ("Emissions|CO2|MAGICC AFOLU", Gas(1)),
            ("Emissions|CO2|AFOLU [NGHGI]", Other),
            ("Emissions|CO2|Waste", Gas(9)),
            ("Emissions|F-Gases|HFC|HFC125", Gas(6)),
            ("Emissions|CH4|Waste", Part(3)),
            ("Emissions|Kyoto Gases|AFOLU", Equivalents),
            ("Emissions|PM2.5", Other),
            ("Emissions|CH5", Unknown),
            ("Price|Carbon", Other),
            ("ffi_emissions", Gas(0)),
            ("Fossil-Fuel-And-Industry", Gas(0)),
            ("CO₂ (land use change)", Gas(1)),
            ("Methane (CH4)", Gas(3)),
            ("Avoided CH4 (Mt CO2e)", Gas(3)),
            ("hfc_125_kt", Gas(6)),
            ("Total CO2 emissions [GtC/yr]", Gas(2)),
            ("tonnes_co2", Gas(2)),
            ("sox_total_ustons", Gas(5)),
            ("co2e_mt", Equivalents),
            ("GHG (Gt)", Equivalents),
            ("co2_ppm", Other),
            ("co2_per_capita", Other),
            ("co2_upstream", Unknown),
            ("CO2 and CH4", Unknown),
        ] {
            assert_eq!(super::example().read(label), wanted, "{label}");
        }
    }
}
