//! FrEDI 4.1: 48 states and DC, in an R workspace.

use bytes::Bytes;

use super::frame::Frame;
use super::fredi::{Catalogue, Importer, LateGrowth, Rules, add_states};
use super::{Content, Release};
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
    content: Content::File(convert),
};

const FAMILY: &str = "slr_cm";

fn convert(file: Bytes, manifest: &mut Manifest, builder: &mut PackBuilder) -> Result<()> {
    let workspace = rdata::read(flate2::read::GzDecoder::new(&file[..])).at(RELEASE.name)?;
    let general = |name| Frame::at(&workspace, &["rDataList", "frediData", "data", name]);
    let by_state = |name| Frame::at(&workspace, &["rDataList", "stateData", "data", name]);
    manifest.defaults = Defaults { elasticity: Some(1.0), max_year: Some(2100) };
    manifest.sea_extremes_warning = Some(super::sea_extremes::FLAT.into());

    add_states(builder, &general("co_states")?, &by_state("df_popRatios")?);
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
