//! The publishers' files: FUND 3.10's parameters and scenarios, and what the Working Group's FUND 3.8 changes.

use std::fmt::Write;

use super::parameters::{OF_IWG, OPTIMUM, known};
use bydegree_core::error::{Error, Result};
use bydegree_io::read::excel::worksheets;
use bydegree_pack::dataset::{Dataset, Files, RepositoryFiles};

const FUND_3_10: &str =
    "https://raw.githubusercontent.com/fund-model/MimiFUND.jl/191319dbe2b260e3005258b20fcfc41749650529";
const FUND_3_8: &str =
    "https://raw.githubusercontent.com/fund-model/MimiFUND.jl/bfbcb4388e846f8e8711573e05886c312dbcb6c9/data";
const IWG: &str = "https://raw.githubusercontent.com/rffscghg/MimiIWG.jl/e916c5e7fa5291c2c78006d341ed387d6bd4d131/data/IWG_inputs/FUND";

pub const OVERLAY: &str = "iwg-3.8-overlay";
const OVERLAY_FILES: [&str; 9] =
    ["cbox10", "cbox20", "cbox30", "cbox40", "cbox50", "lifetempconst", "lifetemplin", "lifetempqd", "so20"];

/// The Working Group's scenarios, from EMF-22: the name, the folder and its checksum.
pub const SCENARIOS: [(&str, &str, &str); 5] = [
    ("IMAGE", "scenarios/IMAGE", "507cfd3fb0e1e82bcac9c8f7e182cad865419c6b79db601f5e555ce5cf23ecf9"),
    ("MERGE", "scenarios/merge", "e871bddda4d315d64890681b633fad1db69f42d8ea8ec83fedc04a6f56f70296"),
    ("MESSAGE", "scenarios/MESSAGE", "00afe736dabb4d15985733514bbf1c2ff6725b9c0cee5080e1b67bd2cdff575e"),
    ("MiniCAM", "scenarios/MiniCAM", "7e3c3811dcf809122047da939f7b5179b6697e88236180a4191687546a8e5553"),
    (
        "PolicyLevelAverage",
        "scenarios/PolicyLevelAverage",
        "aa632f0a6abee9566744e65e927fd423af7afc0947c11b4c9075b5a70e2abb01",
    ),
];
/// A scenario's parameters, and their sheets in the workbook.
const SCENARIO_FILES: [(&str, &str); 6] = [
    ("ch4em", "ch4"),
    ("n2oem", "n2o"),
    ("scenacei", "ACEI"),
    ("scenaeei", "AEEI"),
    ("scenpgrowth", "pgrowth"),
    ("scenypcgrowth", "ypcgrowth"),
];
/// The fifth scenario is published only in this form.
const WORKBOOK: &str = "Parameter - EMF22 Policy Level Average.xlsm";

pub static DATASET: Dataset = Dataset {
    name: "fund-3.10",
    title: "FUND 3.10's parameters, and the Interagency Working Group's scenarios",
    licence: "MIT, copyright David Anthoff and Richard S.J. Tol. The two files from MimiIWG.jl state no licence",
    usage: "bydegree fund scc",
    parts,
    archive: Some("emf22-scenarios.tar.gz"),
    convert,
};

fn parts() -> Vec<RepositoryFiles> {
    let files = |names: &[&str]| names.iter().map(|name| format!("{name}.csv")).collect();
    let part = |folder: &str, names, url: Option<String>, sha256| RepositoryFiles {
        folder: folder.into(),
        names,
        url,
        sha256,
        is_required: folder == "data",
    };
    let own: Vec<_> = known().into_keys().filter(|name| !OF_IWG.contains(name) && *name != OPTIMUM).collect();
    let mut parts = vec![
        part(
            "data",
            files(&own),
            Some(format!("{FUND_3_10}/data")),
            "95d054cfe73498a17e3d2dbeeccc670756b66719ba0f166f42f5befa59768d8e",
        ),
        part(
            OVERLAY,
            files(&OVERLAY_FILES),
            Some(FUND_3_8.into()),
            "0b10616f023199c7bc0f9f8933feb3be47109599ad49c6d39228f909ac940c6e",
        ),
        part(
            OVERLAY,
            files(&OF_IWG[..1]),
            Some(IWG.into()),
            "4a32783756acae72e1718f7ca402e861276e95235e17ad3772c6d9a331c0f54a",
        ),
        part(
            "",
            vec![WORKBOOK.into()],
            Some(IWG.into()),
            "bf61af35f44f61b236eca99d7cef2d70d5384075cd2a91c9bea619ddb4b88320",
        ),
    ];
    parts.extend(SCENARIOS.iter().enumerate().map(|(index, (_, folder, sha256))| {
        part(
            folder,
            files(&SCENARIO_FILES.map(|(name, _)| name)),
            (index < 4).then(|| format!("{FUND_3_10}/{folder}")),
            sha256,
        )
    }));
    parts
}

/// Turns the workbook, whose sheets have a row for each year and a column for each region, into parameter files.
fn convert(files: &mut Files) -> Result<()> {
    let Some(workbook) = files.remove(WORKBOOK) else { return Ok(()) };
    let sheets = worksheets(WORKBOOK, workbook.into())?;
    for (name, title) in SCENARIO_FILES {
        let found = sheets.iter().find(|sheet| sheet.0 == title).and_then(|(_, lines)| lines.split_first());
        let (header, lines) = found.ok_or_else(|| Error::at(WORKBOOK, format_args!("it has no sheet {title}")))?;
        let mut text = String::new();
        for line in lines {
            for (region, value) in header.cells.iter().zip(&line.cells).skip(1).filter(|(region, _)| !region.is_empty())
            {
                writeln!(text, "{},{region},{value}", &line.cells[0]).ok();
            }
        }
        files.insert(format!("{}/{name}.csv", SCENARIOS[4].1), text.into());
    }
    Ok(())
}
