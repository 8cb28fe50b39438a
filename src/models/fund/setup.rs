//! Puts each scenario's parameters together: the publisher's, the Working Group's, the scenario's, and then the user's.

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;

use super::distribution::Value;
use super::files::{Parameter, ParameterSet, Shape, read_files, read_folder};
use super::inputs::{Agriculture, FundInputs};
use super::parameters::{OF_IWG, OPTIMUM, TAXES, UNUSED, known};
use super::release::{DATASET, OVERLAY, SCENARIOS};
use super::{REGIONS, region_named};
use crate::models::host::Host;
use bydegree_core::error::{Error, Result, did_you_mean};
use bydegree_io::header::bare;
use bydegree_io::{self as io, redact};

const OWN_SCENARIO: &str = "FUND";
/// Uncertainty about the scenario, which the Working Group's five scenarios replace.
const SCENARIO_NOISE: [&str; 5] = ["aceiadd", "aeeiadd", "ecgradd", "foremadd", "pgadd"];

/// The paper's Tables 1 and 2.
pub fn of_paper() -> Result<ParameterSet> {
    let tables = [
        (OPTIMUM, include_str!("../../../data/fund/agtopt.csv")),
        ("agcbm", include_str!("../../../data/fund/agcbm.csv")),
    ];
    tables.into_iter().map(|(name, text)| Ok((name, Parameter::parse(name, Shape::Regional, name, text)?))).collect()
}

/// Replaces the cells of `NAME` or `NAME.REGION`.
fn change(
    set: &mut ParameterSet,
    target: &str,
    host: &Host,
    new: impl Fn(Shape, &Value) -> Result<Value, String>,
) -> Result<()> {
    let (name, region) =
        target.trim().split_once('.').map_or((target.trim(), None), |(name, region)| (name, Some(region)));
    let hint = did_you_mean(name, set.keys().copied());
    let name = name.to_lowercase();
    let parameter = set.get_mut(&*name).ok_or_else(|| {
        Error::Usage(format!("this run has no parameter named \"{name}\".{hint} The table fund.parameters lists them"))
    })?;
    let shape = parameter.shape;
    let unknown = || {
        Error::Usage(format!("{target}: {name} is not given for that region. The regions are: {}", REGIONS.join(" ")))
    };
    let region = region
        .map(|region| region_named(region).filter(|_| shape.cells() % REGIONS.len() == 0).ok_or_else(unknown))
        .transpose()?;
    for (_, cell) in Arc::make_mut(&mut parameter.cells)
        .iter_mut()
        .enumerate()
        .filter(|(index, _)| region.is_none_or(|region| index % REGIONS.len() == region))
    {
        *cell = new(shape, cell).map_err(|problem| Error::Usage(format!("--set {target}: {problem}")))?;
    }
    if UNUSED.iter().any(|(unused, _)| *unused == name) {
        host.notes().warn(&name, || format!("the parameter {name} changes no result"));
    }
    Ok(())
}

fn fix(set: &mut ParameterSet, target: &str, host: &Host) -> Result<()> {
    change(set, target, host, |_, value| Ok(Value::Fixed(value.best_guess())))
}

pub fn apply_changes(set: &mut ParameterSet, inputs: &FundInputs, host: &Host) -> Result<()> {
    for assignment in &inputs.set {
        let (target, text) = assignment
            .split_once('=')
            .ok_or_else(|| Error::Usage(format!("--set takes NAME=VALUE, not \"{assignment}\"")))?;
        change(set, target, host, |shape, _| Parameter::value(shape, text))?;
    }
    let flagged = [(inputs.fix_optimum, OPTIMUM), (inputs.fix_fertilization, "agcbm")]
        .into_iter()
        .filter_map(|(is_fixed, name)| is_fixed.then_some(name));
    flagged.chain(inputs.fix.iter().map(String::as_str)).try_for_each(|target| fix(set, target, host))
}

async fn read_own(folder: &str, host: &Host<'_>) -> Result<ParameterSet> {
    let known = known();
    let stores = &host.opener.stores;
    let folder = folder.trim_end_matches('/');
    if io::is_web(folder) {
        return read_folder(folder, &known, stores).await;
    }
    let mut files = BTreeMap::new();
    for file in io::list(stores, &format!("{folder}/*.csv")).await? {
        let name = file.name.rsplit(['/', '\\']).next().unwrap_or_default().trim_end_matches(".csv");
        if !known.contains_key(name) {
            return Err(Error::at(
                &file.name,
                format_args!(
                    "FUND has no parameter of this name.{} Rename the file, or move it",
                    did_you_mean(name, known.keys().copied())
                ),
            ));
        }
        files.insert(format!("{name}.csv"), file);
    }
    read_files(&files, &known).await
}

/// Each scenario's name, and its folder unless it is FUND's own.
fn chosen(inputs: &FundInputs) -> Result<Vec<(&'static str, Option<&'static str>)>> {
    let all = || [(OWN_SCENARIO, None)].into_iter().chain(SCENARIOS.map(|(name, folder, _)| (name, Some(folder))));
    let find = |given: &String| {
        let unknown = || {
            Error::Usage(format!(
                "there is no scenario named \"{given}\". The scenarios are: {}",
                all().map(|scenario| scenario.0).join(", ")
            ))
        };
        all().find(|(name, _)| bare(name) == bare(given).trim_end_matches("optimistic")).ok_or_else(unknown)
    };
    match &inputs.scenarios[..] {
        [] => Ok(all().filter(|(_, folder)| folder.is_some() == inputs.iwg).collect()),
        given => given.iter().map(find).process_results(|found| found.unique().collect()),
    }
}

pub async fn parameter_sets(inputs: &FundInputs, host: &Host<'_>) -> Result<Vec<(&'static str, ParameterSet)>> {
    let known = known();
    let scenarios = chosen(inputs)?;
    let installed = DATASET.checked(host.home)?;
    let read = async |folder: &str| {
        let path = installed.as_ref().ok_or_else(|| DATASET.absent())?.join(folder);
        let set = read_folder(&path.display().to_string(), &known, &host.opener.stores).await?;
        let lacking = || {
            Error::Data(format!(
                "the copy that {0} was installed from had no {folder}. Install it again, with no --from: bydegree data install {0}",
                DATASET.name
            ))
        };
        if set.is_empty() { Err(lacking()) } else { Ok(set) }
    };
    let own = futures::future::OptionFuture::from(inputs.parameters.as_deref().map(|folder| read_own(folder, host)))
        .await
        .transpose()?;
    let mut base = if own.is_some() && installed.is_none() { ParameterSet::new() } else { read("data").await? };
    if inputs.agriculture.is_some_and(|equation| equation != Agriculture::Fund) {
        base.extend(of_paper()?.remove_entry(OPTIMUM));
    }
    if inputs.iwg {
        base.extend(read(OVERLAY).await?);
        SCENARIO_NOISE.into_iter().try_for_each(|name| fix(&mut base, name, host))?;
        // The feedback factor sets the sensitivity, unless the user sets that itself.
        let names_sensitivity = |given: &String| given.trim().to_lowercase().starts_with("climatesensitivity");
        if inputs.set.iter().any(names_sensitivity) || own.iter().any(|own| own.contains_key("climatesensitivity")) {
            base.remove(OF_IWG[0]);
        } else if inputs.fix.iter().any(names_sensitivity) {
            fix(&mut base, OF_IWG[0], host)?;
        }
    }
    let mut sets = Vec::new();
    for (name, folder) in scenarios {
        let mut set = base.clone();
        if let Some(folder) = folder {
            set.extend(read(folder).await?);
        }
        set.extend(own.clone().unwrap_or_default());
        apply_changes(&mut set, inputs, host)?;
        check_complete(&set, known.keys().copied(), inputs)?;
        sets.push((name, set));
    }
    Ok(sets)
}

/// Refuses a set that lacks a parameter which the run needs, or that has a tax.
fn check_complete<'a>(set: &ParameterSet, known: impl Iterator<Item = &'a str>, inputs: &FundInputs) -> Result<()> {
    let is_needed = |name: &&str| {
        *name != OPTIMUM
            && *name != OF_IWG[0]
            && (inputs.iwg || *name != OF_IWG[1])
            && !TAXES.contains(name)
            && !UNUSED.iter().any(|unused| unused.0 == *name)
    };
    if let Some(lost) = known.filter(is_needed).find(|name| !set.contains_key(*name)) {
        let folder = inputs.parameters.as_deref().map_or(DATASET.name.into(), redact);
        return Err(Error::at(
            folder,
            format_args!("{lost}.csv is missing. Add it, or run: bydegree data install {}", DATASET.name),
        ));
    } else if let Some(tax) = TAXES
        .iter()
        .find(|tax| set.get(*tax).is_some_and(|tax| tax.cells.iter().any(|cell| *cell != Value::Fixed(0.0))))
    {
        return Err(Error::Usage(format!(
            "{tax} must be zero: this FUND has no abatement. To cut emissions, change scenacei, ch4em or n2oem"
        )));
    }
    Ok(())
}
