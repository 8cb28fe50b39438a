//! EPA's file for the module, which is cut down to a few small tables as it is installed.

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, AsArray, BooleanArray, RecordBatch, UInt32Array};
use datafusion::arrow::compute::{cast, filter_record_batch, take};
use datafusion::arrow::datatypes::{DataType, Float64Type, Int32Type};
use datafusion::arrow::ipc::reader::FileReader;
use datafusion::arrow::ipc::writer::FileWriter;
use itertools::Itertools;

use super::FIRST_YEAR;
use bydegree_core::arrays::batch_of;
use bydegree_core::error::{At, Error, Result};
use bydegree_io::rdata::{self, Value};
use bydegree_io::read::cell_text;
use bydegree_pack::dataset::{Dataset, Files, RepositoryFiles};
use bydegree_pack::{Home, Timeline};

const FILE: &str = "ghgData.rda";

pub static DATASET: Dataset = Dataset {
    name: "fredi-methane",
    title: "EPA's FrEDI 5.0: deaths and asthma from the ozone that methane makes",
    licence: "MIT, copyright 2023 US Environmental Protection Agency",
    usage: "bydegree methane",
    parts,
    archive: None,
    convert,
};

fn parts() -> Vec<RepositoryFiles> {
    vec![RepositoryFiles {
        folder: String::new(),
        names: vec![FILE.into()],
        url: Some(
            "https://raw.githubusercontent.com/USEPA/FrEDI_Data/ceaa243170af19244547049d4d0680e7b69db08f/data/ghg"
                .into(),
        ),
        sha256: "ebcf9211b7eecd4234fb3ae446c4a2f98f2204750d02cba2c6feab177f467de0",
        is_required: true,
    }]
}

/// A table of ours, the list that it is in the release, and its columns as `ours=theirs`.
/// With `theirs>list.key.value`, the column is looked up in another list. The release's columns named pptv hold ppbv.
type Recipe = (&'static str, &'static str, &'static str);

const RECIPES: [Recipe; 11] = [
    ("states", "ghgData/co_states", "state postal region=region>co_regions.region.region_label area=us_area"),
    (
        "impact_types",
        "ghgData/co_impactTypes",
        "sector=sector>co_sectors.sector.sector_label impact_type=impactType_label impact_id=impactType endpoint age_type=ageType age_range=ageRange \
         value_name=econScalarName base_value=econScalarName>df_scalars.scalarName.value follows=econMultiplierName exponent=exp0 base_income=econAdjValue0",
    ),
    (
        "nox_coefficients",
        "ghgData/coefficients/NOx",
        "slope=slope0 intercept=intercept0 adjustment=adj0 base_factor=NOxFactor0",
    ),
    (
        "mortality_rates",
        "ghgData/natMRateInfo",
        "year slope=rffMrate_slope intercept=rffMrate_intercept respiratory_share=ifRespScalar",
    ),
    ("mortality_ratios", "stateData/baseMortState", "state year mortality_ratio=StateMortRatio"),
    (
        "responses",
        "stateData/state_rrScalar",
        "state model=model_label ozone_per_methane=state_o3response_pptv_per_ppbv base_ozone_ppbv=base_state_deltaO3_pptv mortality_scalar=state_mortScalar",
    ),
    (
        "asthma",
        "stateData/df_asthmaImpacts",
        "impact_id=impactType state model=model_label year excess_cases=excessAsthma age_share=ageRangePct base_pop=affectedPopBase",
    ),
    ("default_ch4", "scenarioData/ch4_default", "year value=CH4_ppbv"),
    ("default_nox", "scenarioData/nox_default", "year value=NOx_Mt"),
    ("default_gdp", "scenarioData/gdp_default", "year value=gdp_usd"),
    ("default_pop", "scenarioData/pop_default", "state year value=pop"),
];

fn vector(release: &Value, path: &str) -> Result<ArrayRef> {
    match path.split('/').try_fold(release, |list, name| list.get(name)) {
        Some(Value::Vector(vector)) => Ok(Arc::clone(vector)),
        _ => Err(Error::at(FILE, format_args!("it has no {path}"))),
    }
}

fn column(release: &Value, list: &str, recipe: &str) -> Result<ArrayRef> {
    let (name, lookup) = recipe.split_once('>').unwrap_or((recipe, ""));
    let mut values = vector(release, &format!("{list}/{name}"))?;
    if let Some((other, key, value)) = lookup.split('.').collect_tuple() {
        let keys = vector(release, &format!("ghgData/{other}/{key}"))?;
        let find =
            |row| (0..keys.len()).find(|key| cell_text(&keys, *key) == cell_text(&values, row)).map(|key| key as u32);
        let rows: UInt32Array = (0..values.len()).map(find).collect();
        values = take(&vector(release, &format!("ghgData/{other}/{value}"))?, &rows, None)?;
    }
    let data_type = match values.data_type() {
        _ if name == "year" => DataType::Int32,
        number if number.is_numeric() => DataType::Float64,
        _ => DataType::Utf8View,
    };
    Ok(cast(&values, &data_type)?)
}

fn convert(files: &mut Files) -> Result<()> {
    let packed = files.remove(FILE).unwrap_or_default();
    let whole = rdata::read(flate2::read::GzDecoder::new(&packed[..])).at(FILE)?;
    let release = whole.get("ghgData").unwrap_or(&whole);
    for (name, list, columns) in RECIPES {
        let named = |recipe: &'static str| {
            let (ours, theirs) = recipe.split_once('=').unwrap_or((recipe, recipe));
            Ok::<_, Error>((ours, column(release, list, theirs)?))
        };
        let mut table = batch_of(columns.split_whitespace().map(named).collect::<Result<Vec<_>>>()?)?;
        if name == "asthma" {
            // R uses only the first year's.
            let is_first =
                BooleanArray::from_unary(table["year"].as_primitive::<Int32Type>(), |year| year == FIRST_YEAR);
            table = filter_record_batch(&table, &is_first)?;
            // Filtering leaves the other rows' text in the columns' buffers.
            let fields = table.schema_ref().fields().iter().map(|field| field.name().as_str());
            let compact = |column: &ArrayRef| {
                column.as_string_view_opt().map_or_else(|| Arc::clone(column), |texts| Arc::new(texts.gc()))
            };
            table = batch_of(fields.zip(table.columns().iter().map(compact)).filter(|(name, _)| *name != "year"))?;
        }
        let mut writer = FileWriter::try_new(Vec::new(), table.schema_ref())?;
        writer.write(&table)?;
        files.insert(format!("{name}.arrow"), writer.into_inner()?.into());
    }
    Ok(())
}

/// The installed tables, by name.
pub struct Release(pub BTreeMap<&'static str, RecordBatch>);

impl Release {
    pub fn installed(home: &Home) -> Result<Self> {
        let folder = DATASET.checked(home)?.ok_or_else(|| DATASET.absent())?;
        let read = |(name, ..): &Recipe| {
            let path = folder.join(format!("{name}.arrow"));
            let mut reader =
                FileReader::try_new_buffered(File::open(&path).at(path.display())?, None).at(path.display())?;
            Ok((*name, reader.next().ok_or("it is empty").at(path.display())?.at(path.display())?))
        };
        RECIPES.iter().map(read).collect::<Result<_>>().map(Self)
    }

    pub fn texts(&self, table: &str, column: &str) -> impl Iterator<Item = &str> + Clone + use<'_> {
        self.0[table][column].as_string_view().iter().map(Option::unwrap_or_default)
    }

    /// A missing one is zero.
    pub fn numbers(&self, table: &str, column: &str) -> impl Iterator<Item = f64> + Clone + use<'_> {
        let values = self.0[table][column].as_primitive::<Float64Type>().iter();
        values.map(|value| value.filter(|value| !value.is_nan()).unwrap_or_default())
    }

    fn years(&self, table: &str) -> impl Iterator<Item = i32> + use<'_> {
        self.0[table]["year"].as_primitive::<Int32Type>().values().iter().copied()
    }

    pub fn timeline(&self, table: &str) -> Timeline {
        self.years(table).zip(self.numbers(table, "value")).collect()
    }

    /// A column of a table by state and year, for each state in order.
    pub fn by_state(&self, table: &str, column: &str) -> Vec<Timeline> {
        let mut timelines = HashMap::<&str, Timeline>::new();
        for (state, (year, value)) in self.texts(table, "state").zip(self.years(table).zip(self.numbers(table, column)))
        {
            timelines.entry(state).or_default().insert(year, value);
        }
        self.texts("states", "state").map(|state| timelines.remove(state).unwrap_or_default()).collect()
    }
}
