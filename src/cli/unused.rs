//! Refuses the flags that a command would pass over.
//!
//! Commands share their groups of flags, and scripts rely on those being accepted by name. So a flag that means nothing to
//! a command is refused here, with what to use in its place. One that is only of no effect on some inputs gets a note.

use clap::parser::ValueSource;
use clap::{ArgMatches, Command};
use itertools::Itertools;

use bydegree_core::error::{Error, Result};
use bydegree_core::notes::Notes;

/// In these lists a name also stands for the flags that add to it after a dash, as `policy` does for `--policy-slr`.
const OF_SV: [&str; 6] = ["impacts", "sector", "demographics", "county-population", "weight", "impact-unit"];
const NOT_OF_SV: [&str; 8] =
    ["sectors", "variants", "elasticity", "gdp", "pop-area", "weights", "dollar-year", "price-index"];
const OF_ROWS: [&str; 5] = ["aggregate", "max-rows", "overwrite", "raw-text", "spreadsheet-safe"];
const OF_METHANE: [&str; 5] = ["methane", "ch4", "nox", "o3", "correct-asthma"];
const OF_FILES: [&str; 18] = [
    "ch4",
    "nox",
    "o3",
    "temp",
    "emissions",
    "slr",
    "gdp",
    "pop",
    "policy",
    "pulse",
    "weights",
    "price-index",
    "demographics",
    "query",
    "file",
    "sql",
    "panel",
    "parameters",
];
/// Those of FUND's flags that bear on a run, and not on its parameters.
const OF_FUND_RUNS: [&str; 15] = [
    "gas",
    "year",
    "last-year",
    "pulse-tonnes",
    "eta",
    "prtp",
    "discount-rate",
    "equity-weights",
    "equity-region",
    "uncertainty",
    "without",
    "scenario",
    "damage-function",
    "fix-optimum",
    "fix-fertilization",
];

/// What was typed.
struct Call<'a> {
    /// With its subcommand, as in `fund scc`.
    command: String,
    /// By their long names, or for those with none their ids.
    flags: Vec<String>,
    matches: &'a ArgMatches,
    notes: &'a Notes,
}

fn covers(name: &str, flag: &str) -> bool {
    flag.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('-'))
}

impl<'a> Call<'a> {
    fn new(mut command: &Command, mut matches: &'a ArgMatches, notes: &'a Notes) -> Self {
        let mut words = Vec::new();
        let mut flags = Vec::new();
        while let Some((name, inner)) = matches.subcommand()
            && let Some(own) = command.find_subcommand(name)
        {
            let given = own
                .get_arguments()
                .filter(|flag| inner.try_contains_id(flag.get_id().as_str()).is_ok())
                .filter(|flag| inner.value_source(flag.get_id().as_str()) == Some(ValueSource::CommandLine));
            flags.extend(given.map(|flag| flag.get_long().unwrap_or(flag.get_id().as_str()).to_owned()));
            words.push(name);
            (command, matches) = (own, inner);
        }
        Self { command: words.join(" "), flags: flags.into_iter().unique().collect(), matches, notes }
    }

    fn first_of(&self, names: &[&str]) -> Option<&String> {
        self.flags.iter().find(|flag| names.iter().any(|name| covers(name, flag)))
    }

    fn has(&self, names: &[&str]) -> bool {
        self.first_of(names).is_some()
    }

    fn values(&self, id: &str) -> Vec<String> {
        self.matches.get_raw(id).into_iter().flatten().map(|value| value.to_string_lossy().into_owned()).collect()
    }

    /// `why` follows "has no use in COMMAND".
    fn refuse(&self, names: &[&str], why: &str) -> Result<()> {
        self.first_of(names)
            .map_or(Ok(()), |flag| Err(Error::Usage(format!("--{flag} has no use in {}{why}", self.command))))
    }

    fn note(&self, names: &[&str], why: &str) {
        for flag in self.flags.iter().filter(|flag| names.contains(&flag.as_str())) {
            self.notes.note(&format!("--{flag} {why}"), || format!("--{flag} has no effect {why}"));
        }
    }

    fn refuse_policy(&self) -> Result<()> {
        self.refuse(
            &["policy", "emissions-change"],
            ". For what a policy avoids, see bydegree run, or the view benefits",
        )
    }

    fn refuse_pulse(&self) -> Result<()> {
        self.refuse(&["pulse"], ". For the cost of a tonne, see bydegree npd")
    }

    /// For a command that prints a summary unless it is asked for its rows.
    fn summary_or_rows(&self) -> Result<()> {
        if self.has(&["output", "format"]) {
            self.refuse(
                &["weights"],
                " with -o or --format, which give each scenario's own rows. Only the summary is weighted",
            )
        } else {
            self.refuse(&OF_ROWS, "'s summary. For the rows, add -o FILE or --format")
        }
    }

    /// For a chart or a page that is not drawn from a query.
    fn picture(&self, is_of_sv: bool) -> Result<()> {
        self.refuse_pulse()?;
        if is_of_sv {
            self.refuse_policy()?;
            self.refuse(&["discount-rate", "deaths", "slr-draws"], " for social vulnerability")?;
        }
        self.refuse(&["table", "flex", "fund"], " without a query")?;
        self.refuse(&OF_METHANE, " without a query")?;
        if self.values("packs").len() > 1 {
            return Err(Error::Usage(format!(
                "{} takes one --pack. To compare several, give plot a query",
                self.command
            )));
        } else if !is_of_sv {
            return self
                .refuse(&OF_SV, " for damages. Social vulnerability needs --demographics, and a chart of its own");
        } else if self.has(&["temp", "emissions", "slr"]) {
            self.refuse(&["pack"], " for social vulnerability, once --temp or --slr gives the climate")?;
        }
        self.refuse(&NOT_OF_SV, " for social vulnerability")
    }

    fn plot(&self) -> Result<()> {
        if self.has(&["query", "file"]) {
            self.refuse(&["deaths"], " with a query, which chooses its own values")?;
            return self.refuse(&["year"], " with a query. Choose the year in its WHERE clause");
        }
        let kind = self.values("kind").concat();
        self.picture(kind.starts_with("sv-"))?;
        match &*kind {
            "degrees" => self.note(
                &["temp", "emissions", "members", "slr", "slr-draws", "slr-seed", "weights"],
                "on a chart by degree, which holds the climate still and counts economies equally",
            ),
            "ribbon" => self
                .note(&["slr", "slr-draws", "slr-seed"], "on this chart, whose sectors are all driven by temperature"),
            "sv-risk" => self.refuse(&["reference"], " sv-risk. It is for sv-impacts and sv-rates")?,
            _ => {}
        }
        let has_every_year =
            ["fan", "ribbon", "heatmap", "stack", "variance", "sv-impacts", "sv-rates"].contains(&&*kind);
        self.refuse(
            if has_every_year { &["year"] } else { &[] },
            &format!(" {kind}, which shows every year. --max-year sets the last"),
        )
    }

    /// `prefix` comes before the name of each of FUND's flags.
    fn note_draws(&self, prefix: &str) {
        let names = ["seed", "fix", "fix-optimum", "fix-fertilization"].map(|name| format!("{prefix}{name}"));
        if !self.has(&[&format!("{prefix}draws")]) {
            let why = format!("without --{prefix}draws: every parameter has its best guess");
            self.note(&names.each_ref().map(String::as_str), &why);
        }
    }

    fn diagnose(&self) -> Result<()> {
        self.refuse(&OF_FUND_RUNS, ", which checks parameters and runs no model")?;
        let is_of_distributions = self.values("check") == ["distributions"];
        self.refuse(
            if is_of_distributions { &["within", "draws", "seed"] } else { &[] },
            " distributions. It is for denominators",
        )
    }
}

pub fn refuse(command: &Command, matches: &ArgMatches, notes: &Notes) -> Result<()> {
    let call = Call::new(command, matches, notes);
    let reads_any_file = ["sql", "serve", "bin"].contains(&&*call.command);
    if !reads_any_file && !call.has(&OF_FILES) {
        call.note(&["decimal", "encoding"], "where no file is read");
    }
    if call.command.starts_with("fund") || call.command.starts_with("flex") {
        call.note(&["as-published"], "on this model, in which nothing is mended unasked");
    }
    match &*call.command {
        "sql" | "serve" => call.note_draws("fund-"),
        "fund scc" => call.note_draws(""),
        _ => {}
    }
    match &*call.command {
        "run" => call.refuse_pulse().and(call.summary_or_rows()),
        "npd" if !call.has(&["ozone"]) && call.has(&OF_METHANE) => call.refuse(&OF_METHANE, " without --ozone"),
        "npd" => call.refuse_policy().and(call.summary_or_rows()),
        "methane" if call.has(&["emissions-change"]) && call.has(&["aggregate"]) => call.refuse(
            &["aggregate"],
            " with --emissions-change, whose rows are the nation's benefits. For others, use --sql",
        ),
        "methane" if !call.has(&["sql"]) => call.summary_or_rows(),
        "explain" => call
            .refuse_policy()
            .and(call.refuse_pulse())
            .and(call.refuse(&["sectors", "weights"], ", which is of one sector and scenario")),
        "inspect" => call.refuse(&["plain"], ", which runs no model"),
        "report" => call.picture(call.has(&["demographics"])),
        "plot" => call.plot().inspect(|()| call.note_draws("fund-")),
        "fund diagnose" => call.diagnose(),
        "bin" if call.has(&["sea-levels"]) => call.refuse(
            &["window", "max-degree", "extend-from", "anomalies"],
            " with --sea-levels, whose results are not binned by degree",
        ),
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::covers;

    #[test]
    fn a_name_covers_the_flags_that_add_to_it_and_no_others() {
        assert!(covers("policy", "policy") && covers("policy", "policy-slr-pick"));
        assert!(!covers("weight", "weights") && !covers("sector", "sectors"));
    }
}
