//! Groups of flags that several commands have. Each flag of [`Options`] is defined there alone.

use std::ffi::OsString;
use std::marker::PhantomData;

use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};

use crate::models::{MODELS, ModelInputs};
use crate::session::Options;

/// The flags that add the models beside FrEDI to a command.
#[derive(Clone)]
pub struct Models(ModelInputs);

impl Models {
    pub fn add_to(self, options: Options) -> Options {
        Options { models: self.0, ..options }
    }
}

impl Args for Models {
    fn augment_args(command: Command) -> Command {
        MODELS.iter().fold(command, |command, model| model.add_flags(command))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Models {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut inputs = ModelInputs::default();
        MODELS.iter().try_for_each(|model| model.read_flags(matches, &mut inputs))?;
        Ok(Self(inputs))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|read| *self = read)
    }
}

/// Which of the flags of [`Options`] a command takes, by their fields' names.
pub trait Choice {
    const FIELDS: &[&str];
}

/// For a command that runs no pack and reads no scenarios.
pub struct Engine;

impl Choice for Engine {
    const FIELDS: &[&str] = &[
        "as_published",
        "memory_limit",
        "threads",
        "decimal",
        "encoding",
        "strict",
        "unchecked",
        "aws_instance_credentials",
    ];
}

/// For a model that has dollars of its own.
pub struct Dollars;

impl Choice for Dollars {
    const FIELDS: &[&str] = &["dollar_year", "price_index", "price_index_pick", "price_index_unit"];
}

/// Options for a session with no pack, of which only some have flags. Those may also follow a subcommand.
pub struct SomeOptions<C>(pub Options, PhantomData<C>);

fn all_flags() -> Command {
    Options::augment_args(Command::new("bydegree"))
}

fn chosen_flags<C: Choice>() -> Vec<Arg> {
    all_flags().get_arguments().filter(|flag| C::FIELDS.contains(&flag.get_id().as_str())).cloned().collect()
}

impl<C: Choice> Args for SomeOptions<C> {
    fn augment_args(command: Command) -> Command {
        command.args(chosen_flags::<C>().into_iter().map(|flag| flag.global(true)))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<C: Choice> FromArgMatches for SomeOptions<C> {
    /// `Options` can be read only from matches that know all its flags, so what was given is parsed again among those.
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut words = vec![OsString::new()];
        for flag in chosen_flags::<C>() {
            let id = flag.get_id().as_str();
            let values = matches.get_raw(id).filter(|_| matches.value_source(id) == Some(ValueSource::CommandLine));
            for value in values.into_iter().flatten() {
                let mut word = OsString::from(format!("--{}", flag.get_long().unwrap_or(id)));
                if flag.get_action().takes_values() {
                    word.extend(["=".as_ref(), value]);
                }
                words.push(word);
            }
        }
        let options = Options::from_arg_matches(&all_flags().try_get_matches_from(words)?)?;
        Ok(Self(Options { is_without_packs: true, ..options }, PhantomData))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|read| *self = read)
    }
}
