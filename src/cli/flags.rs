//! A request's options, as flags.

use clap::builder::{PossibleValue, PossibleValuesParser};
use clap::error::ErrorKind;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};

use bydegree_core::request::{self, Flag, Request, Shape, ValueType, flags_of};

/// A request that was filled from a command's flags.
pub struct Filled<R>(pub Box<R>);

fn argument(flag: Flag) -> Arg {
    let mut argument =
        Arg::new(flag.name.clone()).help(&flag.help).hide_short_help(flag.is_minor).required(flag.is_required);
    let has_letter = ["output", "file"].contains(&&*flag.name);
    if !flag.is_positional {
        argument = argument.long(flag.name.replace('_', "-")).short(flag.name.chars().next().filter(|_| has_letter));
    }
    argument = argument.help_heading(flag.topic.map(|topic| topic.0));
    argument = match flag.shape {
        Shape::Switch => return argument.action(ArgAction::SetTrue),
        Shape::One => argument,
        Shape::Many if flag.is_greedy => argument.action(ArgAction::Append).num_args(1..),
        Shape::Many => {
            argument.action(ArgAction::Append).value_delimiter(flag.placeholder.contains(',').then_some(','))
        }
    };
    if let ValueType::Choice(choices) = flag.value_type {
        let choices = choices.into_iter().map(|(name, help)| PossibleValue::new(name).help(help));
        argument = argument.value_parser(PossibleValuesParser::new(choices)).ignore_case(true);
    }
    argument.value_name(flag.placeholder).allow_negative_numbers(true)
}

impl<R: Request + Default + Clone> Args for Filled<R> {
    fn augment_args(command: Command) -> Command {
        command.args(flags_of(&R::default()).into_iter().map(argument))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<R: Request + Default + Clone> FromArgMatches for Filled<R> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = flags_of(&R::default()).into_iter().filter_map(|Flag { name, shape, .. }| {
            let values = match shape {
                Shape::Switch => matches.get_flag(&name).then(Vec::new),
                _ => matches.get_many(&name).map(|values| values.cloned().collect()),
            };
            Some((name, values?))
        });
        let read =
            request::read(given).map_err(|error| clap::Error::raw(ErrorKind::ValueValidation, format!("{error}\n")));
        Ok(Self(Box::new(read?)))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|read| *self = read)
    }
}
