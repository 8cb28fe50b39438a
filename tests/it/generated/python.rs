//! The types of Python's keywords.

use bydegree::{Call, ChartKind, Gas, Study, questions as q};
use bydegree_core::request::{Flag, Request, Shape, ValueType, choices_of, flags_of};
use itertools::Itertools;

const TOP: &str = r#""""The keywords that sessions and models take. Each is a flag of the command, whose `--help` says what it means.

Generated from the engine's options. To refresh: BYDEGREE_BLESS=1 cargo test generated
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, TypedDict

from bydegree._types import CommonOptions, Pairs, Path, Source

# fmt: off
"#;

fn literal(choices: &[(String, String)]) -> String {
    format!("Literal[{}]", choices.iter().map(|(name, _)| format!("{name:?}")).join(", "))
}

fn annotation(flag: &Flag) -> String {
    let one = match &flag.value_type {
        _ if flag.shape == Shape::Switch => return "bool".into(),
        ValueType::Path if flag.shape == Shape::Many => return "Path | Sequence[Path] | Pairs | None".into(),
        ValueType::Text if flag.placeholder.contains('=') => return "Pairs | None".into(),
        ValueType::Text => "str",
        ValueType::Source => "Source",
        ValueType::Path => "Path",
        ValueType::Whole => "int",
        ValueType::Number => "float",
        ValueType::TextOrNumber => "str | float",
        ValueType::Choice(choices) => &literal(choices),
    };
    let each = if one.starts_with("Literal") { "str" } else { one };
    if flag.shape == Shape::Many { format!("{one} | Sequence[{each}] | None") } else { format!("{one} | None") }
}

/// `others` are the options that are a method or an argument of their own in Python.
fn class<R: Request + Default + Clone>(name: &str, command: &str, others: &[&str]) -> String {
    let (base, about) = match command {
        "" => ("TypedDict", "The place and the measure of an answer".into()),
        _ => ("CommonOptions", format!("The flags of `bydegree {command}`")),
    };
    let is_keyword = |flag: &Flag| !flag.is_positional && flag.name != "sql" && !others.contains(&&*flag.name);
    let keywords = flags_of(&R::default()).into_iter().filter(is_keyword);
    let keywords = keywords.map(|flag| format!("    {}: {}\n", flag.name, annotation(&flag))).join("");
    format!("\n\nclass {name}({base}, total=False):\n    \"\"\"{about}.\"\"\"\n\n{keywords}")
}

#[test]
fn the_types_of_keywords_are_current() {
    let (of_sv, others) =
        choices_of::<ChartKind>().into_iter().partition::<Vec<_>, _>(|(name, _)| name.starts_with("sv-"));
    let aliases = [
        ("Gas", literal(&choices_of::<Gas>())),
        ("DamagePart", literal(&choices_of::<q::DamagePart>())),
        ("FundCheck", literal(&choices_of::<q::FundCheck>())),
        ("MethaneLevel", literal(&choices_of::<q::MethaneLevel>())),
        ("SvTable", literal(&choices_of::<q::SvTable>())),
        ("SvChart", literal(&of_sv)),
        ("Chart", format!("SvChart | {}", literal(&others).replace('[', "[\n    ").replace(']', "\n]"))),
    ];
    let classes = [
        class::<Call<q::Sql>>("SessionOptions", "sql", &[]),
        class::<bydegree::Focus>("FocusOptions", "", &[]),
        class::<Call<q::SvRun>>("SvOptions", "sv", &["reference", "results"]),
        class::<Call<q::MethaneRun>>("MethaneOptions", "methane", &["aggregate"]),
        class::<Call<q::Rule>>("RuleOptions", "rule", &["emissions_change"]),
        class::<Call<q::FundCost>>("FundOptions", "fund scc", &[]),
        class::<Call<q::FundExperiments>>("ExperimentOptions", "fund experiments", &["charts"]),
        class::<Call<q::FundDiagnosis>>("DiagnoseOptions", "fund diagnose", &[]),
        class::<Call<q::FlexPanel>>("PanelOptions", "flex standardize", &[]),
        class::<Call<q::FlexFit>>("FitOptions", "flex fit", &[]),
        class::<Call<q::FlexProjection>>("ProjectOptions", "flex project", &[]),
        class::<Call<q::FlexComparison>>("CompareOptions", "flex compare", &["plot"]),
        class::<Study>("StudyOptions", "bin", &["output"]),
    ];
    let aliases = aliases.map(|(name, text)| format!("{name} = {text}\n")).concat();
    super::settle("python/bydegree/_options.py", &format!("{TOP}{aliases}# fmt: on\n{}", classes.concat()));
}
