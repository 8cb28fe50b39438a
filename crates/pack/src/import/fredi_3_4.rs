//! FrEDI 3.4: seven regions, in an R workspace.

use bytes::Bytes;

use super::frame::Frame;
use super::fredi::{Catalogue, Importer, LateGrowth, Rules};
use super::{Content, Release};
use crate::add_row;
use crate::builder::PackBuilder;
use crate::{Defaults, Manifest};
use bydegree_core::error::{At, Result};
use bydegree_io::rdata;

pub const RELEASE: Release = Release {
    name: "fredi-3.4",
    title: "EPA's FrEDI 3.4: 25 sectors, 7 regions",
    url: "https://raw.githubusercontent.com/USEPA/FrEDI/73dd69db58117d9d03c97985b8a8e8c5d904939c/createSystemData/data/sysdata.rda",
    sha256: "3425658e74572f4b5774f9627da72daf446dc90772f757a9f58eefce7ecec29d",
    licence: "MIT, copyright 2021 US Environmental Protection Agency",
    content: Content::File(convert),
};

const FAMILY: &str = "slr_cm";

fn convert(file: Bytes, manifest: &mut Manifest, builder: &mut PackBuilder) -> Result<()> {
    let workspace = rdata::read(flate2::read::GzDecoder::new(&file[..])).at(RELEASE.name)?;
    let table = |name| Frame::at(&workspace, &["rDataList", name]);
    manifest.defaults = Defaults { elasticity: Some(0.4), max_year: Some(2090) };

    for region in table("co_regions")?.rows() {
        add_row!(builder, "places", region: region.text("region_label"));
    }
    let catalogue = Catalogue {
        sectors: table("co_sectors")?,
        variants: table("co_variants")?,
        impact_types: table("co_impactTypes")?,
    };
    // This release keeps these weights in its code, not in its data.
    let late = vec![
        LateGrowth {
            sector: "CoastalProperties",
            base_year: 2090.0,
            driver: "gdp_percap",
            weight: 1.0,
            exponent: None,
            pop_weight: 0.0,
        },
        LateGrowth {
            sector: "HTF",
            base_year: 2090.0,
            driver: "gdp_usd",
            weight: 0.1625,
            exponent: Some(1.0),
            pop_weight: 0.8375,
        },
    ];
    let mut importer = Importer::new(builder, &catalogue);
    importer.curves(&table("data_scaledImpacts")?, "region_dot")?;
    importer.sea_levels(&table("slr_cm")?, |_| FAMILY);
    importer.sea_impacts(&table("slrImpacts")?, &table("slrExtremes")?, "region")?;
    importer.describe(&Rules { extend_from_c: 6.0, bounded: false, sea_family: &|_| Some(FAMILY), late });
    importer.scalars(&table("df_mainScalars")?, "region");
    importer.defaults(
        &table("co_defaultTemps")?,
        &table("gdp_default")?,
        &table("pop_default")?,
        ["region", "reg_pop"],
    );
    Ok(())
}
