//! EPA's own tables, for those who name a sector in place of paths.

use itertools::Itertools;

use super::inputs::SvInputs;
use bydegree_core::error::{Error, Result, did_you_mean};
use bydegree_io::header::bare;
use bydegree_pack::dataset::{Dataset, RepositoryFiles};
use bydegree_pack::{Home, MAIN};

const URL: &str = "https://raw.githubusercontent.com/USEPA/FrEDI/73dd69db58117d9d03c97985b8a8e8c5d904939c/createSystemData/inst/extdata/sv";
const ICLUS: (&str, &str) =
    ("ICLUS_v2_UN_Probabilistic_Median.xlsx", "1b15ce351eb489543ccc6da966ad779ad906034274f375b39cbde6041f1689a5");

/// Each sector's name and unit, and each of its variants' label, file and checksum.
type Sector = (&'static str, &'static str, &'static [(&'static str, &'static str, &'static str)]);

const SECTORS: [Sector; 2] = [
    (
        "Extreme Temperature",
        "deaths",
        &[(MAIN, "Temperature Mortality.csv", "a334137ed218cf1f3a82b9974cc6ed842715ac6932fb99f59b160f8d13871471")],
    ),
    (
        "High Tide Flooding and Traffic",
        "hours of delay",
        &[
            (
                "Without Adaptation",
                "HTF and Traffic - Without Adaptation.csv",
                "4dc92ca57488a0d45fc7d4bd379da52b4c2cff89a9b28cc6ef41b92fc32b7b8e",
            ),
            (
                "With Adaptation",
                "HTF and Traffic - With Adaptation.csv",
                "b18d38fa567ceceec0b06d68438e3d2a9c3e755d385bc16946bd7c938fd9c64e",
            ),
        ],
    ),
];

pub static DATASET: Dataset = Dataset {
    name: "fredi-sv-3.4",
    title: "EPA's FrEDI-SV 3.4: tract tables for 2 sectors, and county population",
    licence: "MIT, copyright 2021 US Environmental Protection Agency",
    usage: "bydegree sv --sector 'Extreme Temperature' --demographics SVI2018_US.csv --temp temp.csv",
    parts,
    archive: None,
    convert: |_| Ok(()),
};

fn parts() -> Vec<RepositoryFiles> {
    let tables = SECTORS.iter().flat_map(|sector| sector.2).map(|(_, name, sha256)| ("impacts", *name, *sha256));
    let part = |(folder, name, sha256): (&str, &str, _)| RepositoryFiles {
        folder: folder.into(),
        names: vec![name.into()],
        url: Some(format!("{URL}/{folder}").trim_end_matches('/').into()),
        sha256,
        is_required: true,
    };
    tables.chain([("", ICLUS.0, ICLUS.1)]).map(part).collect()
}

/// The inputs, with the installed files in place of a named sector and of an absent county population.
pub fn resolve(inputs: &SvInputs, home: &Home) -> Result<SvInputs> {
    let mut inputs = inputs.clone();
    let is_needed = inputs.sector.is_some() || inputs.county_population.is_none();
    let folder = if is_needed { DATASET.checked(home)? } else { None };
    if let Some(given) = &inputs.sector {
        let names = || SECTORS.iter().map(|sector| sector.0);
        let is_named = |sector: &&Sector| given.len() > 3 && bare(sector.0).starts_with(&bare(given));
        let Some((_, unit, variants)) = SECTORS.iter().find(is_named) else {
            let hint = did_you_mean(given, names());
            let all = names().join(", ");
            return Err(Error::Usage(format!(
                "there is no sector named \"{given}\".{hint} The sectors are: {all}. For others, pass --impacts"
            )));
        };
        let tables = folder.as_ref().ok_or_else(|| DATASET.absent())?.join("impacts");
        inputs.impacts =
            variants.iter().map(|(label, file, _)| format!("{label}={}", tables.join(file).display())).collect();
        inputs.impact_unit.get_or_insert_with(|| (*unit).into());
    }
    inputs.county_population =
        inputs.county_population.or(folder.map(|folder| folder.join(ICLUS.0).display().to_string()));
    Ok(inputs)
}
