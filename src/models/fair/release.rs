//! The calibration's files: where they come from, and what is in them.

use std::collections::HashMap;
use std::path::Path;

use itertools::Itertools;

use super::{FIRST_YEAR, position, species};
use bydegree_core::error::{At, Result};
use bydegree_pack::dataset::{Dataset, RepositoryFiles};
use bydegree_pack::{Home, LAST_YEAR};

const REPOSITORY: &str =
    "https://raw.githubusercontent.com/chrisroadmap/fair2.2-irf/0a80b7403c07c8cf2b6467811764d01773ef7bad/data";
const PARAMETERS: &str = "calibrated_constrained_parameters_1.4.0.csv";
const SPECIES: &str = "species_configs_properties_1.4.0.csv";
const EMISSIONS: &str = "ssp_emissions_1750-2500.nc";
const NATURAL: &str = "volcanic_solar.csv";

/// The file of emissions ends in one array of little-endian numbers, by year, SSP and species. It begins at this byte.
const EMISSIONS_START: usize = 15_425;
/// In the order of that array.
pub const SSPS: [&str; 8] = ["ssp119", "ssp126", "ssp245", "ssp370", "ssp434", "ssp460", "ssp534-over", "ssp585"];
/// Columns of the parameters that are for FaIR's random variability, which is off.
const UNUSED: [&str; 5] = ["sigma_eta", "sigma_xi", "seed", "use_seed", "stochastic_run"];

pub static DATASET: Dataset = Dataset {
    name: "fair-1.4.0",
    title: "FaIR's 841 calibrated members, and the emissions of eight SSPs",
    licence: "MIT, copyright Chris Smith. The emissions derive from RCMIP 5.1.0 (doi 10.5281/zenodo.4589756)",
    usage: "bydegree run --emissions ssp245",
    parts,
    archive: None,
    convert: |_| Ok(()),
};

fn parts() -> Vec<RepositoryFiles> {
    let part = |(folder, name, sha256): (&str, &str, &'static str)| RepositoryFiles {
        folder: String::new(),
        names: vec![name.into()],
        url: Some(format!("{REPOSITORY}/{folder}")),
        sha256,
        is_required: true,
    };
    let files = [
        ("fair-calibration", PARAMETERS, "c70edd7249858945a1668e37bdb641716fed865200ec1354ba86b5e6440957b8"),
        ("fair-calibration", SPECIES, "52da76db1d3607d5e32232696dfb1643ab834436f77f872987da60577050c357"),
        ("emissions", EMISSIONS, "3c09a6ab75918dfb27b78846b6de4bb2d3ee239823fb09ed717de08794590c2a"),
        ("forcing", NATURAL, "1d2d9224e3a1691d71617fb2ab716191e25fecb1ae1554afd077eaaf4aecfe2c"),
    ];
    files.map(part).into()
}

/// A file whose first column names its rows. A cell that is no number is NaN.
#[derive(Debug)]
pub struct ReleaseFile {
    pub rows: Vec<String>,
    pub columns: Vec<String>,
    values: HashMap<String, Vec<f64>>,
}

impl ReleaseFile {
    /// The rows are named by the column `key`.
    fn read(path: &Path, key: usize) -> Result<Self> {
        let mut reader = csv::Reader::from_path(path).at(path.display())?;
        let headers = reader.headers().at(path.display())?.clone();
        let records: Vec<_> = reader.records().try_collect().at(path.display())?;
        let used = headers.iter().enumerate().skip(key + 1).filter(|(_, name)| !UNUSED.contains(name));
        let cells = |column: usize| records.iter().map(|row| row[column].parse().unwrap_or(f64::NAN)).collect();
        Ok(Self {
            rows: records.iter().map(|row| row[key].to_owned()).collect(),
            columns: used.clone().map(|(_, name)| name.to_owned()).collect(),
            values: used.map(|(column, name)| (name.to_owned(), cells(column))).collect(),
        })
    }

    pub fn column(&self, name: &str) -> Option<&[f64]> {
        self.values.get(name).map(Vec::as_slice)
    }
}

#[derive(Debug)]
pub struct Release {
    pub species: ReleaseFile,
    /// A row for each member. A column such as `iirf_0[CO2]` replaces that cell of the species.
    pub parameters: ReleaseFile,
    emissions: Vec<f64>,
    /// In W/m² at each bound.
    pub solar: Vec<f64>,
    pub volcanic: Vec<f64>,
}

impl Release {
    /// The files are checked first, so what follows can rely on their layout.
    pub fn installed(home: &Home) -> Result<Self> {
        Self::read(&DATASET.checked(home)?.ok_or_else(|| DATASET.absent())?)
    }

    pub fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(EMISSIONS);
        let bytes = std::fs::read(&path).at(path.display())?;
        let cells = position(LAST_YEAR + 1) * SSPS.len() * species::COUNT;
        let natural = ReleaseFile::read(&folder.join(NATURAL), 1)?;
        let forcing = |name: &str| {
            let row = natural.rows.iter().position(|row| row == name).unwrap_or_default();
            // The file stops at its first year of zero.
            let at = |bound: i32| natural.column(&bound.to_string()).map_or(0.0, |column| column[row]);
            (FIRST_YEAR..=LAST_YEAR + 1).map(at).collect()
        };
        Ok(Self {
            species: ReleaseFile::read(&folder.join(SPECIES), 0)?,
            parameters: ReleaseFile::read(&folder.join(PARAMETERS), 0)?,
            emissions: bytes[EMISSIONS_START..].as_chunks().0[..cells]
                .iter()
                .copied()
                .map(f64::from_le_bytes)
                .collect(),
            solar: forcing("Solar"),
            volcanic: forcing("Volcanic"),
        })
    }

    pub fn name(&self, species: usize) -> &str {
        &self.species.rows[species]
    }

    /// A property that is the same in every member.
    pub fn property(&self, name: &str, species: usize) -> f64 {
        self.species.column(name).map_or(f64::NAN, |column| column[species])
    }

    pub fn member_ids(&self) -> impl Iterator<Item = i64> {
        self.parameters.rows.iter().map(|id| id.parse().unwrap_or_default())
    }

    pub fn emission(&self, ssp: usize, species: usize, year: i32) -> f64 {
        self.emissions[(position(year) * SSPS.len() + ssp) * species::COUNT + species]
    }

    /// The first year in which the SSPs are not all alike.
    pub fn end_of_history(&self) -> i32 {
        let are_alike = |year: &[f64]| {
            let mut others = year.chunks(species::COUNT).skip(1);
            others.all(|other| {
                other[..species::CO2] == year[..species::CO2]
                    && other[species::CH4..species::SOLAR] == year[species::CH4..species::SOLAR]
            })
        };
        FIRST_YEAR
            + self.emissions.chunks(SSPS.len() * species::COUNT).take_while(|year| are_alike(year)).count() as i32
    }
}
