//! Gases by the names that people give them: `Emissions|CO2|AFOLU`, `Methane (Mt)`, `ffi_emissions`, `tonnes_co2`.

use std::collections::HashMap;

use super::units::{self, are_equivalents, tokens};
use crate::error::did_you_mean;
use crate::models::fair::species::MINOR;

/// Other names, and the model's. All are in lower case, with only letters and digits.
const ALIASES: [(&str, &[&str]); 13] = [
    ("co2", &["carbondioxide"]),
    (
        "co2ffi",
        &[
            "ffi",
            "fossilco2",
            "co2fossil",
            "co2i",
            "co2energyandindustrialprocesses",
            "co2magiccfossilandindustrial",
            "co2fossilandindustrial",
            "co2fossilandindustry",
            "co2fossilfuelandindustry",
        ],
    ),
    (
        "co2afolu",
        &[
            "luc",
            "co2b",
            "co2luc",
            "co2lulucf",
            "co2land",
            "co2landuse",
            "co2landusechange",
            "co2magiccafolu",
            "landuseco2",
            "landusechangeco2",
        ],
    ),
    ("ch4", &["methane"]),
    ("n2o", &["nitrousoxide"]),
    ("sulfur", &["so2", "sox", "sulphur", "sulfurdioxide", "sulphurdioxide"]),
    ("bc", &["blackcarbon"]),
    ("oc", &["organiccarbon"]),
    ("nh3", &["ammonia"]),
    ("voc", &["nmvoc", "vocs"]),
    ("co", &["carbonmonoxide"]),
    ("cc4f8", &["c4f8"]),
    ("hfc4310mee", &["hfc4310"]),
];
/// Names for several gases together, which can be given only as equivalents.
const GROUPS: [&str; 11] =
    ["fgases", "kyotogases", "kyotoghg", "montrealgases", "hfc", "hfcs", "pfc", "pfcs", "cfc", "ghg", "ghgs"];
const NOT_MODELLED: [&str; 3] = ["halon1202", "hfc245ca", "h2"];
/// Words that say nothing of the gas or its unit.
const IDLE: [&str; 13] = [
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
    "value",
    "amount",
];

#[derive(Debug, Clone, PartialEq)]
pub enum Name {
    /// A species, and any unit that came with its name.
    Gas(usize, Option<String>),
    /// Some of a species' sources, such as one sector.
    Part(usize),
    Equivalents,
    /// Something that is not emissions, or a gas that is not in the model.
    Other,
    Unknown,
}

pub struct Gases<'a> {
    names: &'a [String],
    by_key: HashMap<String, usize>,
}

/// A label's words outside its brackets, and the text inside them.
fn split(label: &str) -> (&str, Option<&str>) {
    match label.split_once(['(', '[']) {
        Some((name, inside)) => (name, Some(inside.trim_end().trim_end_matches([')', ']']))),
        None => (label, None),
    }
}

/// The words of a label that could be a gas or a unit, each as it was written.
fn words(text: &str) -> Vec<&str> {
    let all: Vec<_> = text.split(|next: char| !next.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let is_idle =
        |at: usize| IDLE.contains(&&*all[at].to_lowercase()) && !(at > 0 && all[at - 1].eq_ignore_ascii_case("use"));
    (0..all.len()).filter(|at| !is_idle(*at)).map(|at| all[at]).collect()
}

fn key(text: &str) -> String {
    tokens(text).concat()
}

/// The unit in the header of a column of values, as in `emissions (Mt)` or `change_tonnes`.
pub fn unit_of_values(header: &str) -> Option<String> {
    let (name, bracketed) = split(header);
    let own = Some(words(name).join(" ")).filter(|own| are_equivalents(own) || !units::masses(own, true).is_empty());
    bracketed.map(str::to_owned).or(own)
}

impl<'a> Gases<'a> {
    /// `names` are the model's, by species.
    pub fn new(names: &'a [String]) -> Self {
        let names = &names[..names.len().min(MINOR.end)];
        let mut by_key: HashMap<_, _> = names.iter().enumerate().map(|(species, name)| (key(name), species)).collect();
        for (name, aliases) in ALIASES {
            let species = by_key.get(name).copied();
            by_key.extend(aliases.iter().filter_map(|alias| Some(((*alias).to_owned(), species?))));
        }
        Self { names, by_key }
    }

    pub fn name(&self, species: usize) -> &'a str {
        &self.names[species]
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.by_key.get(&key(name)).copied()
    }

    /// What to say of a name that is not known.
    pub fn advice(&self, label: &str) -> String {
        let name = words(split(label.rsplit('|').next().unwrap_or(label)).0).join("");
        let in_words = ["methane", "nitrous oxide", "carbon dioxide"];
        let hint = did_you_mean(&name, self.names.iter().map(String::as_str).chain(in_words));
        format!("\"{label}\" is no gas of FaIR's.{hint} The table fair.emissions lists them")
    }

    pub fn read(&self, label: &str) -> Name {
        if label.contains('|') { self.read_path(label) } else { self.read_plain(label) }
    }

    /// A variable of the IAMC's, such as `Emissions|F-Gases|HFC|HFC125`.
    fn read_path(&self, label: &str) -> Name {
        let (path, unit) = split(label);
        let mut steps = path.split('|').map(key).skip_while(|step| step != "emissions").skip(1).peekable();
        if steps.peek().is_none() {
            return Name::Other;
        }
        let steps: Vec<_> = steps.skip_while(|step| GROUPS.contains(&&**step)).collect();
        match steps.first() {
            None => Name::Equivalents,
            _ if let Some(species) = self.find(&steps.concat()) => Name::Gas(species, unit.map(str::to_owned)),
            Some(gas) if let Some(species) = self.find(gas) => Name::Part(species),
            Some(gas) if NOT_MODELLED.contains(&&**gas) => Name::Other,
            Some(_) if are_equivalents(path) => Name::Equivalents,
            Some(_) => Name::Unknown,
        }
    }

    fn read_plain(&self, label: &str) -> Name {
        let (name, bracketed) = split(label);
        let words = words(name);
        if are_equivalents(name)
            || (1..=words.len())
                .any(|count| GROUPS.contains(&&*key(&words[..count].concat())) && self.gas_first(&words).is_none())
        {
            return Name::Equivalents;
        } else if NOT_MODELLED.contains(&&*key(&words.concat())) {
            return Name::Other;
        } else if let Some(species) = bracketed.and_then(|inside| self.find(&[name, inside].concat())) {
            return Name::Gas(species, None);
        }
        let whole = words.join(" ");
        let unit_first = || {
            units::masses(&whole, true)
                .iter()
                .find_map(|mass| self.find(&mass.substance))
                .map(|species| (species, Some(whole.clone())))
        };
        let Some((species, own)) = self.gas_first(&words).or_else(unit_first) else { return Name::Unknown };
        // Brackets may also hold the gas again, as in "Methane (CH4)".
        let bracketed = bracketed.filter(|inside| self.find(inside) != Some(species));
        Name::Gas(
            species,
            own.into_iter().chain(bracketed.map(str::to_owned)).reduce(|own, more| format!("{own} {more}")),
        )
    }

    /// The gas that the first words name, if any others are a mass.
    fn gas_first(&self, words: &[&str]) -> Option<(usize, Option<String>)> {
        (1..=words.len()).rev().find_map(|count| {
            let unit = (count < words.len()).then(|| words[count..].join(" "));
            let fits = unit.as_ref().is_none_or(|unit| !units::masses(unit, true).is_empty());
            Some((self.find(&words[..count].concat()).filter(|_| fits)?, unit))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::Name::{Equivalents, Gas, Other, Part, Unknown};
    use super::{Gases, unit_of_values};

    #[test]
    fn a_label_is_a_gas_a_part_of_one_or_something_else() {
        let names = ["CO2 FFI", "CO2 AFOLU", "CO2", "CH4", "HFC-125"].map(String::from);
        let with = |species, unit: &str| Gas(species, Some(unit.into()));
        for (label, wanted) in [
            ("Emissions|CO2|Energy and Industrial Processes", Gas(0, None)),
            ("Emissions|CO2|MAGICC AFOLU", Gas(1, None)),
            ("Emissions|F-Gases|HFC|HFC125", Gas(4, None)),
            ("Emissions|CH4|Waste", Part(3)),
            ("Emissions|Kyoto Gases", Equivalents),
            ("Emissions|CH5", Unknown),
            ("Price|Carbon", Other),
            ("ffi_emissions", Gas(0, None)),
            ("CO₂ (land use change)", Gas(1, None)),
            ("Methane (CH4)", Gas(3, None)),
            ("hfc_125_kt", with(4, "kt")),
            ("Total CO2 emissions [GtC/yr]", with(2, "GtC/yr")),
            ("tonnes_co2", with(2, "tonnes co2")),
            ("co2e_mt", Equivalents),
            ("GHG (Gt)", Equivalents),
            ("co2_ppm", Unknown),
        ] {
            assert_eq!(Gases::new(&names).read(label), wanted, "{label}");
        }
    }

    #[test]
    fn a_header_of_values_may_state_their_unit() {
        let units = ["emissions (Mt)", "change_tonnes", "value"].map(unit_of_values);
        assert_eq!(units, [Some("Mt".into()), Some("tonnes".into()), None]);
    }
}
