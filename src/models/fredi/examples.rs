//! The example data of each release of EPA's R package, which its scripts load by name. Only our R package reads them.

use bydegree_core::error::Result;
use bydegree_pack::dataset::{Dataset, Files, RepositoryFiles};

const REPOSITORY: &str = "https://raw.githubusercontent.com/USEPA/FrEDI";
const LICENCE: &str = "MIT, copyright 2021 US Environmental Protection Agency";
const USAGE: &str = "library(bydegree); data(gcamScenarios), in R";

pub static OF_3_4: Dataset = Dataset {
    name: "examples-3.4",
    title: "The example scenarios of EPA's R package at 3.4",
    licence: LICENCE,
    usage: USAGE,
    parts: || {
        let part = |folder, names, sha256| part("73dd69db58117d9d03c97985b8a8e8c5d904939c", folder, names, sha256);
        vec![
            part(
                "FrEDI/data",
                &["gcamScenarios.rda", "popScenario.rda"][..],
                "56a541b306d62004c97c271dae96db8e1ff94381fd8087ea8002eb56656cc268",
            ),
            part(
                "FrEDI/inst/extdata/scenarios",
                &["GCAM_scenario.csv", "pop_scenario.csv", "slr_from_GCAM.csv"],
                "b5f5bcd129977f21aceb0eac8427b9b710264562a578923e799d664ca63bf316",
            ),
        ]
    },
    archive: None,
    convert: lay_out_as_installed,
};

pub static OF_4_1: Dataset = Dataset {
    name: "examples-4.1",
    title: "The example scenarios of EPA's R package at 4.1",
    parts: || {
        let part = |folder, names, sha256| part("08ead1b64821acd0ff0ee95fdf662a1a73f242e1", folder, names, sha256);
        vec![
            part(
                "FrEDI/data",
                &["gcamScenarios.rda", "popScenario.rda"][..],
                "67898467345daf6263f253ce40f23bfaa2fc50c1f1362887d8b87ece0b1313c8",
            ),
            part(
                "FrEDI/inst/extdata/scenarios",
                &["GCAM_scenario.csv", "State ICLUS Population.csv", "slr_from_GCAM.csv"],
                "7407de567966f9c4a7a9918c4a34326237294f2920a0a7f15d9080dfc042c051",
            ),
        ]
    },
    ..OF_3_4
};

pub static OF_5_0: Dataset = Dataset {
    name: "examples-5.0",
    title: "The example scenarios of EPA's R package at 5.0",
    parts: || {
        let names = ["ch4Default", "gcamScenarios", "gdpDefault", "noxDefault", "o3Default", "popDefault"];
        let part =
            |folder, names: &[String], sha256| part("b7f96d30cfc9d470bfb9d1e26be00cac38c35ef2", folder, names, sha256);
        let tables = names.iter().chain(&["gcamDefault"]).map(|name| format!("{name}.csv")).collect::<Vec<_>>();
        vec![
            part(
                "data",
                &names.map(|name| format!("{name}.rda")),
                "44043430aa5ea349940dd23e1037dbfd1518118d8be5c4f61dde6642dbfc119a",
            ),
            part("inst/extdata/scenarios", &tables, "d5fa100d8f9cd75a23cbefd99157e299a0ff8ab723bee7078482c0460ab0e28b"),
        ]
    },
    ..OF_3_4
};

fn part(commit: &str, folder: &str, names: &[impl ToString], sha256: &'static str) -> RepositoryFiles {
    RepositoryFiles {
        folder: folder.into(),
        names: names.iter().map(ToString::to_string).collect(),
        url: Some(format!("{REPOSITORY}/{commit}/{folder}")),
        sha256,
        is_required: true,
    }
}

/// Gives each file the path that it has in a package that R has installed, which is where scripts look for it.
fn lay_out_as_installed(files: &mut Files) -> Result<()> {
    let moved = |path: &str| path.trim_start_matches("FrEDI/").trim_start_matches("inst/").to_owned();
    *files = std::mem::take(files).into_iter().map(|(path, bytes)| (moved(&path), bytes)).collect();
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_release_is_laid_out_alike() {
        for dataset in [&OF_3_4, &OF_4_1, &OF_5_0] {
            let paths =
                |part: RepositoryFiles| part.names.into_iter().map(move |name| format!("{}/{name}", part.folder));
            let mut files: Files =
                (dataset.parts)().into_iter().flat_map(paths).map(|path| (path, "".into())).collect();
            (dataset.convert)(&mut files).unwrap();
            assert!(files.contains_key("data/gcamScenarios.rda"), "{files:?}");
            assert!(files.keys().all(|path| path.starts_with("data/") || path.starts_with("extdata/scenarios/")));
        }
    }
}
