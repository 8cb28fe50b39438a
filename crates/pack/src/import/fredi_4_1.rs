//! FrEDI 4.1: 48 states and DC, in an R workspace.

use bytes::Bytes;
use itertools::Itertools;

use super::Release;
use super::frame::Frame;
use super::fredi::{Catalogue, Importer, LateGrowth, Rules, place_name};
use crate::add_row;
use crate::builder::PackBuilder;
use crate::{Defaults, Manifest};
use bydegree_core::error::{At, Result};
use bydegree_io::rdata;

pub const RELEASE: Release = Release {
    name: "fredi-4.1",
    title: "EPA's FrEDI 4.1: 25 sectors, 48 states and DC",
    url: "https://raw.githubusercontent.com/USEPA/FrEDI_Data/017a740aefdf7081dfd500a8b19445f4c9d917df/data/tmp_sysdata.rda",
    sha256: "9b3288b6dcce6e9f5a859d2cc3e583a01c9e39a31d2c050f5315e670584d9a67",
    licence: "MIT, copyright 2023 US Environmental Protection Agency",
    convert,
};

const FAMILY: &str = "slr_cm";

fn convert(file: Bytes, manifest: &mut Manifest, builder: &mut PackBuilder) -> Result<()> {
    let workspace = rdata::read(flate2::read::GzDecoder::new(&file[..])).at(RELEASE.name)?;
    let general = |name| Frame::at(&workspace, &["rDataList", "frediData", "data", name]);
    let by_state = |name| Frame::at(&workspace, &["rDataList", "stateData", "data", name]);
    manifest.defaults = Defaults { elasticity: Some(1.0), max_year: Some(2100) };
    manifest.sea_extremes_warning = Some(super::sea_extremes::FLAT.into());

    let states = general("co_states")?;
    let ratios = by_state("df_popRatios")?;
    for state in states.rows() {
        let name = state.text("state");
        add_row!(builder, "places", region: &*place_name(state, "region"), state: name, postal: state.text("postal"));
        // One year is listed twice, with the same ratios.
        for row in ratios.matching("state", name).unique_by(|row| row.number("year").map(f64::to_bits)) {
            let product = |columns: &[&str]| columns.iter().map(|column| row.number(column)).product::<Option<f64>>();
            add_row!(builder, "population_shares",
                place: name, year: row.number("year"), of_nation: product(&["area2nat", "reg2area", "state2reg"]),
                of_conus: product(&["reg2area", "state2reg"]), of_region: product(&["state2reg"]));
        }
    }
    let catalogue = Catalogue {
        sectors: general("co_sectors")?,
        variants: general("co_variants")?,
        impact_types: general("co_impactTypes")?,
    };
    let late = general("co_slrScalars")?;
    let mut importer = Importer::new(builder, &catalogue);
    importer.curves(&by_state("data_scaledImpacts")?, "state")?;
    importer.sea_levels(&general("slr_cm")?, |_| FAMILY);
    importer.sea_impacts(&by_state("slrImpacts")?, &by_state("slrExtremes")?, "state")?;
    importer.describe(&Rules {
        extend_from_c: 0.0,
        bounded: false,
        sea_family: &|_| Some(FAMILY),
        late: LateGrowth::all(&late),
    });
    importer.scalars(&by_state("df_mainScalars")?, "state");
    importer.defaults(
        &general("co_defaultTemps")?,
        &general("gdp_default")?,
        &by_state("pop_default")?,
        ["state", "state_pop"],
    );
    Ok(())
}
