//! The types of Python's keywords.

use std::any::TypeId;
use std::num::{NonZeroU32, NonZeroUsize};

use clap::{Arg, ArgAction};
use itertools::Itertools;

use super::{choices, commands, flags_of, placeholder, settle};

const TOP: &str = r#""""The keywords that sessions and models take. Each is a flag of the command, whose `--help` says what it means.

Generated from the command's flags. To refresh: BYDEGREE_BLESS=1 cargo test generated
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

from bydegree._types import CommonOptions, Pairs, Path, Source
"#;

/// Each class, its command, and the flags that are a method or an argument of its own in Python.
const CLASSES: [(&str, &str, &str); 11] = [
    ("SessionOptions", "sql", "file table overwrite"),
    ("SvOptions", "sv", "reference results overwrite"),
    ("MethaneOptions", "methane", "aggregate overwrite"),
    ("FundOptions", "fund scc", "overwrite"),
    ("ExperimentOptions", "fund experiments", "charts overwrite"),
    ("DiagnoseOptions", "fund diagnose", "overwrite"),
    ("PanelOptions", "flex standardize", "overwrite"),
    ("FitOptions", "flex fit", "overwrite"),
    ("ProjectOptions", "flex project", "overwrite"),
    ("CompareOptions", "flex compare", "plot overwrite"),
    ("StudyOptions", "bin", ""),
];
const OF_RESULTS: &str = "verbose sql output format partition-by raw-text spreadsheet-safe max-rows";

fn annotation(flag: &Arg) -> String {
    let (parsed, shown) = (flag.get_value_parser().type_id(), placeholder(flag));
    let signed = [TypeId::of::<i32>(), TypeId::of::<NonZeroU32>(), TypeId::of::<NonZeroUsize>()];
    let unsigned = [TypeId::of::<u8>(), TypeId::of::<u16>(), TypeId::of::<u32>(), TypeId::of::<u64>()];
    let is_list = matches!(flag.get_action(), ArgAction::Append);
    let one = match shown {
        "" => return "bool".into(),
        "NAME|SOURCE" if is_list => return "Path | Sequence[Path] | Pairs | None".into(),
        "NAME|SOURCE" | "FOLDER" => "Path".into(),
        _ if shown.ends_with("SOURCE") => "Source".into(),
        _ if shown.contains('=') => return "Pairs | None".into(),
        _ if !choices(flag).is_empty() => format!("Literal[\"{}\"]", choices(flag).join("\", \"")),
        _ if signed.iter().chain(&unsigned).any(|whole| parsed == *whole) => "int".into(),
        _ if parsed == TypeId::of::<f64>() => "float".into(),
        _ if parsed == TypeId::of::<String>() && shown != "A-B,..." => "str".into(),
        _ => "str | float".to_owned(),
    };
    let several = if one.starts_with("Literal") { "str" } else { &one };
    if is_list { format!("{one} | Sequence[{several}] | None") } else { format!("{one} | None") }
}

#[test]
fn the_types_of_keywords_are_current() {
    let commands = commands();
    let mut text = TOP.to_owned();
    for (class, words, others) in CLASSES {
        let (_, command) = commands.iter().find(|(other, _)| other == words).unwrap();
        let others = others.split(' ').chain(OF_RESULTS.split(' ')).collect_vec();
        text += &format!(
            "\n\nclass {class}(CommonOptions, total=False):\n    \"\"\"The flags of `bydegree {words}`.\"\"\"\n\n"
        );
        for (name, flag) in flags_of(command).filter(|(name, _)| !others.contains(name)) {
            text += &format!("    {}: {}\n", name.replace('-', "_"), annotation(flag));
        }
    }
    settle("python/bydegree/_options.py", &text);
}
