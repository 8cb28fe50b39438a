//! FrEDI 5.0, by state: built from the CSV files and the workbook that EPA makes its own database from.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use itertools::Itertools;

use super::frame::{Frame, Row};
use super::fredi::{Catalogue, Importer, LateGrowth, Rules, add_states, is_in_run, path_cm};
use super::{Content, Release};
use crate::builder::PackBuilder;
use crate::dataset::{Files, RepositoryFiles};
use crate::{CONUS_PER_GLOBAL, Defaults, Manifest, add_row};
use bydegree_core::error::{Error, Result};
use bydegree_io::read::excel::worksheets;

pub const RELEASE: Release = Release {
    name: "fredi-5.0-states",
    title: "EPA's FrEDI 5.0: 30 sectors, 48 states and DC, built from its inputs",
    url: "https://raw.githubusercontent.com/USEPA/FrEDI_Data/b506a3e0085bb446f56acc8c7076a1aea599fbb6",
    sha256: "08687d14659821e4c5eae089b3b269b36c86a1092f2d999c74df87fbbad02cd2",
    licence: "MIT, copyright 2023 US Environmental Protection Agency",
    content: Content::Files(parts, convert),
};

const NOTICE: &str = "FrEDI 5.0 by state is built from EPA's input files, and was never compared with EPA's finished database by state. \
    It lacks Marsh Migration (Secondary), which is outside the total. With every default, its states add up to 0.9% less than \
    the national edition in 2050, and 0.6% less in 2090, and single sectors differ by more.";

const TOP: &str = "inst/extdata";
const WORKBOOK: &str = "FrEDI_config.xlsx";
const BY_DEGREE: &str = "ATSTemp AirQuality AsphaltRoads CILAgriculture CILCrime CILTemp ElecSD ElecTD ExtremeTemp ForestryLoss \
    InlandFlooding Labor LearningLoss Lyme MarineFisheries OutdoorRecreation Rail Roads SouthwestDust Suicide \
    UrbanDrainage ValleyFever Vibrio WaterQuality Wildfire WindDamage WinterRec";
const BY_SEA: &str = "CoastalProperties HTF MarshMigrationP";
/// Each begins with its type.
const SCALARS: &str = "damageAdj_MH_popDemoAdj damageAdj_SouthwestDust_pop damageAdj_aq_O3EDvisitspop damageAdj_aq_O3SLDpop \
    damageAdj_aq_O3newAsthmapop damageAdj_aq_PMEDvisitspop damageAdj_aq_PMnewAsthmapop damageAdj_elecSD_refCosts \
    damageAdj_elecTD_growthFactor damageAdj_rail_growth_factor damageAdj_road_miles_and_pop_NoAdapt \
    damageAdj_road_miles_and_pop_Proactive damageAdj_road_miles_and_pop_Reactive damageAdj_wildfire_pop \
    econScalar_SouthwestDust_newAsthmacost econScalar_aq_EDcostpervisit econScalar_aq_SLDcostperday \
    econScalar_aq_newAsthmacost econScalar_daily_wages econScalar_fishpertripvalue econScalar_highRiskWages_usd \
    econScalar_hospCosts_asthma econScalar_hospCosts_cardio econScalar_hospCosts_resp econScalar_lyme_unitCost \
    econScalar_property_crime_costs_usd econScalar_snowpertripvalue econScalar_vfever_illness_costs \
    econScalar_violent_crime_costs_usd econScalar_vsl_usd econScalar_waterpertripvalue \
    econScalar_wildfire_ResponseCosts econScalar_wildfire_newAsthmacost physAdj_0TO17_pop physAdj_0TO18_pop \
    physAdj_30TO99_pop physAdj_5TO18_pop physAdj_65TO99_pop physAdj_MH_popSliceAdj physAdj_city_popWt \
    physAdj_loss_Pop1417 physAdj_rec_adultPop physAdj_vfever_morbidity_prob physAdj_vfever_prob_mortality \
    physAdj_vfever_prob_wages physScalar_asphaltRoads_laneMiles physScalar_highRiskLabor_pop physScalar_rail_miles \
    physScalar_road_miles";
const CLIMATE: &str = "Hector_v5.3_GCAM.csv";
const GDP: &str = "EPPA_v6_GDP.csv";
const POPULATION: &str = "ICLUS_State_Population.csv";
const RATIOS: &str = "state_population_ratios.csv";

fn impact_files(sectors: &str) -> Vec<String> {
    sectors.split(' ').map(|sector| format!("{sector}_scaledimpacts.csv")).collect()
}

fn scalar_file(scalar: &str) -> String {
    format!("Scalar_{scalar}.csv")
}

fn parts() -> Vec<RepositoryFiles> {
    let part = |(folder, names, sha256)| RepositoryFiles {
        folder: format!("{TOP}/{folder}"),
        names,
        url: Some(format!("{}/{TOP}/{folder}", RELEASE.url)),
        sha256,
        is_required: true,
    };
    let scenarios = [CLIMATE, GDP, POPULATION, RATIOS].map(String::from).into();
    let folders = [
        ("fredi", vec![WORKBOOK.into()], "9fe48b49d80395c95fe938e7953daf3baf7f8a2d3da97050e8e51fc4f0e8f862"),
        ("fredi/gcm", impact_files(BY_DEGREE), "23cc71168dc24db3debc2bfaf9cd04de2441cbfc73028caf72b5ddaced728afb"),
        (
            "fredi/scalars",
            SCALARS.split(' ').map(scalar_file).collect(),
            "b0f6ead6ebdc184cec45db5ce1648adcbed2a1440a3127f6fa74dec6841185d1",
        ),
        ("fredi/slr", impact_files(BY_SEA), "6de4039035d60fab8de0bd84fc3689264bb08fae21f217ec318f8a062c84a14d"),
        ("scenarios", scenarios, "ecfdf410d13f0fcd34d0abd7a7d13f75c7b7b378d5fb717104d810d0a93aa43a"),
    ];
    folders.map(part).into()
}

/// The release's files, which are known by their checksums to be laid out as this expects.
struct Inputs {
    files: Files,
    /// The cells of each worksheet, by the numbers of their rows.
    sheets: HashMap<String, Vec<(u64, csv::StringRecord)>>,
}

impl Inputs {
    fn new(files: Files) -> Result<Self> {
        let sheets = worksheets(WORKBOOK, files[&format!("{TOP}/fredi/{WORKBOOK}")].to_vec())?.into_iter();
        let sheets =
            sheets.map(|(name, lines)| (name, lines.into_iter().map(|line| (line.number, line.cells)).collect()));
        Ok(Self { sheets: sheets.collect(), files })
    }

    fn csv(&self, folder: &str, name: &str) -> Result<Frame> {
        Frame::of_csv(name, &self.files[&format!("{TOP}/{folder}/{name}")])
    }

    /// The table in some rows of a sheet, of which the first is its header.
    fn table(&self, sheet: &str, rows: RangeInclusive<u64>) -> Result<Frame> {
        let lines =
            self.sheets.get(sheet).ok_or_else(|| Error::at(WORKBOOK, format_args!("it has no sheet {sheet}")))?;
        let lines = lines.iter().filter(|(number, _)| rows.contains(number));
        Frame::of_rows(lines.map(|(_, cells)| cells))
    }

    fn control(&self, rows: RangeInclusive<u64>) -> Result<Frame> {
        self.table("controlTables", rows)
    }
}

fn convert(files: Files, manifest: &mut Manifest, builder: &mut PackBuilder) -> Result<()> {
    let inputs = Inputs::new(files)?;
    manifest.defaults = Defaults { elasticity: Some(1.0), max_year: Some(2100) };
    manifest.notice = Some(NOTICE.into());
    let states = inputs.control(352..=401)?;
    add_states(builder, &states, &inputs.csv("scenarios", RATIOS)?);
    add_defaults(builder, &inputs, &states)?;

    let catalogue = Catalogue {
        sectors: inputs.control(20..=51)?,
        variants: inputs.control(92..=147)?,
        impact_types: inputs.control(151..=215)?,
    };
    let (late, families) = (inputs.control(299..=301)?, inputs.control(405..=409)?);
    let sea_family =
        |sector: &str| families.rows().find(|row| row.text("sector_id") == sector).map(|row| row.text("scenario_type"));
    let mut importer = Importer::new(builder, &catalogue);
    for name in impact_files(BY_DEGREE) {
        importer.curves(&inputs.csv("fredi/gcm", &name)?.renamed("value", "scaledImpact"), "state")?;
    }
    let mut heights = HashMap::new();
    for family in families.rows().map(|row| row.text("scenario_type")).unique() {
        heights.insert(family, add_sea_levels(importer.builder, family, &inputs.table(family, 1..=102)?));
    }
    for name in impact_files(BY_SEA) {
        let impacts = inputs.csv("fredi/slr", &name)?.renamed("value", "scaled_impacts");
        importer.sea_impacts(&impacts, &Frame::default(), "state")?;
        let family = impacts.rows().next().and_then(|row| sea_family(row.text("sector")));
        add_extremes(
            &mut importer,
            &impacts,
            &heights[family.ok_or_else(|| Error::at(&name, "it has no sea levels"))?],
        )?;
    }
    importer.describe(&Rules {
        extend_from_c: 0.0,
        bounded: true,
        sea_family: &sea_family,
        late: LateGrowth::all(&late),
    });

    let scopes = inputs.control(220..=277)?;
    for scalar in SCALARS.split(' ') {
        let table = inputs.csv("fredi/scalars", &scalar_file(scalar))?;
        let name = table.rows().next().map_or("", |row| row.text("scalarName")).to_owned();
        let scope = scopes.matching("scalarName", &name).next().map_or("", |row| row.text("national_or_regional"));
        let kind = scalar.split('_').next().unwrap_or_default();
        importer.scalars(&table.with_text("national_or_regional", scope).with_text("scalarType", kind), "state");
    }
    Ok(())
}

/// The default sea level is left to be worked out from the temperature, as the release's is.
fn add_defaults(builder: &mut PackBuilder, inputs: &Inputs, states: &Frame) -> Result<()> {
    for row in inputs.csv("scenarios", CLIMATE)?.matching("scenario", "ECS_3.0_REF") {
        let temp_c = row.number("temp_C_global").map(|global| CONUS_PER_GLOBAL * global);
        add_row!(builder, "default_climate", year: row.number("year"), temp_c: temp_c);
    }
    for row in inputs.csv("scenarios", GDP)?.rows() {
        add_row!(builder, "default_gdp", year: row.number("year"), gdp_usd: row.number("gdp_usd"));
    }
    let population = inputs.csv("scenarios", POPULATION)?;
    for row in states.rows().flat_map(|state| population.matching("state", state.text("state"))) {
        add_row!(builder, "default_population", place: row.text("state"), year: row.number("year"), pop: row.number("pop"));
    }
    Ok(())
}

/// A family's two highest paths, and the height between them in each year.
struct Top {
    paths: [f64; 2],
    gaps: HashMap<i64, f64>,
}

fn year(row: Row) -> i64 {
    row.number("year").unwrap_or_default() as i64
}

/// From a table with a column for each path.
fn add_sea_levels(builder: &mut PackBuilder, family: &str, table: &Frame) -> Top {
    let paths = table.columns().filter_map(|name| name.strip_suffix("cm")?.trim().parse::<u32>().ok().zip(Some(name)));
    let paths = paths.sorted().collect_vec();
    for ((path, name), row) in paths.iter().cartesian_product(table.rows().filter(is_in_run)) {
        add_row!(builder, "sea_levels", sea_family: family, path_cm: f64::from(*path), year: row.number("year"), slr_cm: row.number(name));
    }
    let [next, top] = paths.last_chunk().copied().unwrap_or_default();
    let gap = |row: Row| Some((year(row), row.number(top.1)? - row.number(next.1)?));
    Top { paths: [next.0, top.0].map(f64::from), gaps: table.rows().filter_map(gap).collect() }
}

/// Above its highest path, a series follows the line through its two highest.
fn add_extremes(importer: &mut Importer, impacts: &Frame, top: &Top) -> Result<()> {
    let key = |row: Row| (["variant", "impactType", "state"].map(|column| row.text(column).to_owned()), year(row));
    let [below, highest] =
        top.paths.map(|path| impacts.rows().filter(move |row| is_in_run(row) && path_cm(*row) == Some(path)));
    let below: HashMap<_, _> = below.filter_map(|row| Some((key(row), row.number("scaled_impacts")?))).collect();
    for row in highest.sorted_by_cached_key(|row| key(*row)) {
        let Some((value, next)) = row.number("scaled_impacts").zip(below.get(&key(row))) else { continue };
        let gap = top.gaps[&year(row)];
        let [sector, variant, impact_type] = importer.labels_of(row)?;
        add_row!(importer.builder, "sea_extremes",
            sector: sector, variant: variant, impact_type: impact_type, place: row.text("state"), year: row.number("year"),
            intercept: value, slope: if gap == 0.0 { 0.0 } else { (value - next) / gap });
    }
    Ok(())
}
