//! The flags that end a refusal lead to a run.

use std::path::Path;

use serde_json::Value;

use super::{full, reference};
use crate::inputs::advice::advised;
use crate::sandbox::Sandbox;

/// What goes wrong if the advice is followed once. A case that runs as it is gives nothing.
fn follow(sandbox: &Sandbox, folder: &Path) -> Option<Result<(), String>> {
    let case: Value = serde_json::from_slice(&std::fs::read(folder.join("case.json")).unwrap()).unwrap();
    let words = [folder.to_str().unwrap(), case["pack"].as_str().unwrap_or("report"), case["query"].as_str().unwrap()];
    let [folder, pack, query] = words.map(|word| shlex::try_quote(word).unwrap());
    let run = |flags: &str| sandbox.shell(&format!("cd {folder} && bydegree sql --pack {pack} {flags} {query}"));
    let flags = shlex::try_join(case["args"].as_array().unwrap().iter().filter_map(Value::as_str)).unwrap();
    let refusal = Some(run(&flags)).filter(|outcome| outcome.code != Some(0))?;
    let last = advised(&flags, &refusal).map_or(refusal, |flags| run(&flags));
    Some(if last.code == Some(0) { Ok(()) } else { Err(format!("{folder}: {}", last.stderr)) })
}

#[test]
#[ignore = "needs the reference data"]
fn the_advice_of_every_refusal_leads_to_a_run() {
    let sandbox = full();
    let folders = std::fs::read_dir(reference().join("inputs/stated")).unwrap();
    let followed: Vec<_> = folders.filter_map(|folder| follow(&sandbox, &folder.unwrap().path())).collect();
    assert!(followed.len() > 20, "{}", followed.len());
    let faults: String = followed.into_iter().filter_map(Result::err).collect();
    assert!(faults.is_empty(), "{faults}");
}
