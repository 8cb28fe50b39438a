//! The variables of a netCDF file, and their values, unpacked and within the limits.

use datafusion::arrow::array::{Float64Array, StringArray};
use itertools::Itertools;
use netcdf_reader::{NcAttribute, NcDimension, NcFile, NcGroup, NcOpenOptions, NcType, NcVariable};

use crate::file::File;
use crate::limits;
use bydegree_core::error::{At, Error, Result};

/// Attributes about a file's making or storage, which say nothing of what its values mean.
const HOUSEKEEPING: [&str; 14] = [
    "history",
    "references",
    "reference",
    "license",
    "licence",
    "institution",
    "source",
    "contact",
    "conventions",
    "citation",
    "cell_methods",
    "coordinates",
    "grid_mapping",
    "calendar",
];

#[derive(Debug, Clone)]
pub struct Variable {
    /// Its name, after those of any groups that it is in.
    pub path: String,
    pub stored: NcVariable,
}

fn texts(attributes: &[NcAttribute]) -> impl Iterator<Item = (String, String)> {
    let telling = attributes.iter().filter(|attribute| {
        !attribute.name.starts_with('_') && !HOUSEKEEPING.contains(&&*attribute.name.to_lowercase())
    });
    telling.filter_map(|attribute| {
        let years = || {
            let years = attribute
                .value
                .as_f64_vec()
                .filter(|years| years.iter().all(|year| (1700.0..2600.0).contains(year)))?;
            Some(years.iter().join("-"))
        };
        Some((attribute.name.clone(), attribute.value.as_string().or_else(years)?))
    })
}

impl Variable {
    pub fn attribute(&self, name: &str) -> Option<String> {
        self.stored.attribute(name)?.value.as_string()
    }

    /// Its unit and whatever else describes it, by the attribute's name.
    pub fn labels(&self) -> impl Iterator<Item = (String, String)> {
        texts(&self.stored.attributes)
    }

    pub fn is_text(&self) -> bool {
        matches!(self.stored.dtype, NcType::Char | NcType::String)
    }

    pub fn is_number(&self) -> bool {
        self.stored.dtype.is_primitive() && !self.is_text()
    }

    /// The last dimension of an array of characters is only the length of its strings.
    pub fn dimensions(&self) -> &[NcDimension] {
        let all = &self.stored.dimensions;
        &all[..all.len().saturating_sub(usize::from(self.stored.dtype == NcType::Char))]
    }

    pub fn is_along(&self, dimension: &NcDimension) -> bool {
        matches!(self.dimensions(), [only] if only == dimension)
    }

    /// What the library leaves where nothing was written, unless the variable names a value of its own.
    fn default_fill(&self) -> Option<f64> {
        let fill = match self.stored.dtype {
            NcType::Short => -32767.0,
            NcType::UShort => 65535.0,
            NcType::Int => -2_147_483_647.0,
            NcType::UInt => 4_294_967_295.0,
            NcType::Int64 => i64::MIN as f64,
            NcType::Float | NcType::Double => 9.969_209_968_386_869e36,
            _ => return None,
        };
        self.stored.attribute("_FillValue").is_none().then_some(fill)
    }
}

pub struct Dataset {
    pub name: String,
    pub variables: Vec<Variable>,
    file: NcFile,
    /// The most bytes that one variable may unpack to.
    limit: u64,
}

fn gather(group: &NcGroup, prefix: &str, variables: &mut Vec<Variable>) {
    variables.extend(
        group
            .variables
            .iter()
            .map(|stored| Variable { path: format!("{prefix}{}", stored.name), stored: stored.clone() }),
    );
    group.groups.iter().for_each(|inner| gather(inner, &format!("{prefix}{}/", inner.name), variables));
}

fn damaged(name: &str) -> String {
    format!("{name}: the netCDF file is damaged or cut short")
}

/// HDF5's registered filters that this build lacks.
const COMPRESSIONS: [(&str, &str); 5] =
    [("32015", "zstd"), ("32001", "blosc"), ("307", "bzip2"), ("32004", "LZ4"), ("32000", "LZF")];
/// scmdata keeps here each label that all its series share.
const SHARED_LABEL: &str = "scmdata_metadata_";

impl Dataset {
    fn unreadable(&self, error: netcdf_reader::Error) -> Error {
        let error = error.to_string();
        let Some((_, filter)) = error.split_once("unsupported filter: ") else {
            return Error::at(damaged(&self.name), error);
        };
        let known = COMPRESSIONS.iter().find(|(id, _)| filter.split(' ').next_back() == Some(id));
        let problem = format_args!(
            "it is compressed with {}, which cannot be read. Save it with zlib, as \"nccopy -F none -d 4 IN.nc OUT.nc\" does",
            known.map_or(filter, |(_, name)| name)
        );
        Error::at(&self.name, problem)
    }

    pub fn open(file: &File, bytes: Vec<u8>) -> Result<Self> {
        let limit = limits::unpacked_bytes(file.size).min(limits::HELD_BYTES);
        let options =
            NcOpenOptions { max_read_bytes: limit as usize, max_chunk_bytes: limit as usize, ..Default::default() };
        let opened = NcFile::from_owner(bytes, options).at(damaged(&file.name))?;
        let mut variables = Vec::new();
        gather(opened.root_group().at(damaged(&file.name))?, "", &mut variables);
        Ok(Self { name: file.name.clone(), variables, file: opened, limit })
    }

    /// The file's own attributes, as lines of text.
    pub fn preamble(&self) -> Vec<String> {
        let all = texts(self.file.global_attributes().unwrap_or_default());
        all.filter(|(name, _)| !name.starts_with(SHARED_LABEL)).map(|(name, text)| format!("{name}: {text}")).collect()
    }

    /// The attributes that stand for a column with one value: its name, and that value.
    pub fn shared_labels(&self) -> Vec<(String, String)> {
        let label = |attribute: &NcAttribute| {
            let name = attribute.name.trim_start_matches('_').strip_prefix(SHARED_LABEL)?;
            let number = || Some(attribute.value.as_f64_vec()?.iter().join("-"));
            Some((name.to_owned(), attribute.value.as_string().or_else(number)?))
        };
        self.file.global_attributes().unwrap_or_default().iter().filter_map(label).collect()
    }

    /// The arrays of numbers that are not there only to label others.
    pub fn data_variables(&self) -> impl Iterator<Item = &Variable> {
        let mentions =
            |variable: &Variable| ["bounds", "coordinates", "climatology"].map(|name| variable.attribute(name));
        let mentioned = self.variables.iter().flat_map(mentions).flatten().join(" ");
        self.variables.iter().filter(move |variable| {
            let name = &variable.stored.name;
            let is_label = mentioned.split_whitespace().any(|other| other == name)
                || variable.stored.is_coordinate_variable()
                || variable.dimensions().len() == 1 && super::axis::is_named_as_label(name);
            variable.is_number() && !variable.dimensions().is_empty() && !is_label
        })
    }

    fn check_size(&self, variable: &Variable) -> Result<u64> {
        let count = variable
            .stored
            .dimensions
            .iter()
            .try_fold(1_u64, |count, dimension| count.checked_mul(dimension.size.max(1)));
        if count.is_some_and(|count| count <= self.limit / 8) {
            return Ok(variable.dimensions().iter().map(|dimension| dimension.size).product());
        }
        let shape = variable.stored.dimensions.iter().map(|dimension| dimension.size).join(" by ");
        let problem = format_args!(
            "the variable {} claims {shape} values, over the limit of {} for a file of this size. If it is real data, save the part that you need",
            variable.path,
            self.limit / 8
        );
        Err(Error::at(&self.name, problem))
    }

    fn check_count(&self, found: usize, wanted: u64) -> Result<()> {
        if found as u64 == wanted { Ok(()) } else { Err(Error::Data(damaged(&self.name))) }
    }

    /// A variable's numbers in the order they are stored, unpacked, with a null for each fill value and NaN.
    pub fn numbers(&self, variable: &Variable) -> Result<Float64Array> {
        let count = self.check_size(variable)?;
        let mut values =
            self.file.read_variable_unpacked_masked(&variable.path).map_err(|error| self.unreadable(error))?;
        self.check_count(values.len(), count)?;
        if let Some(fill) = variable.default_fill() {
            let stored = self.file.read_variable_as_f64(&variable.path).map_err(|error| self.unreadable(error))?;
            values
                .iter_mut()
                .zip(&stored)
                .filter(|(_, stored)| **stored == fill)
                .for_each(|(value, _)| *value = f64::NAN);
        }
        Ok(values.iter().map(|value| Some(*value).filter(|value| !value.is_nan())).collect())
    }

    pub fn strings(&self, variable: &Variable) -> Result<StringArray> {
        let count = self.check_size(variable)?;
        let strings = self.file.read_variable_as_strings(&variable.path).map_err(|error| self.unreadable(error))?;
        self.check_count(strings.len(), count)?;
        Ok(StringArray::from_iter_values(strings))
    }
}
