//! Requests: structs whose fields are options, which every front end fills by the same names.
//!
//! [`request!`](crate::request!) declares one. From that come the command's flags, Python's keywords and their types, and the
//! page of flags. A front end gives its values to [`read`], and a program sets the fields itself.

mod field;
mod flag;
mod form;
mod input;

pub use field::{Field, Value, ValueType, choice_named, choices_of};
pub use flag::{Flag, Shape, Topic, option, path, query, source, switch};
pub use form::{Form, Group, flags_of, group, if_any, note_idle, read, unused};
pub use input::Input;

use crate::error::Result;

/// A struct whose fields are options.
pub trait Request {
    /// Takes each option's values from the form, if it has any.
    fn fill(&mut self, form: &mut Form) -> Result<()>;
}

impl Request for () {
    fn fill(&mut self, _: &mut Form) -> Result<()> {
        Ok(())
    }
}

impl<A: Request, B: Request> Request for (A, B) {
    fn fill(&mut self, form: &mut Form) -> Result<()> {
        self.0.fill(form).and_then(|()| self.1.fill(form))
    }
}

/// Declares a [`Request`]. After `=>`, a field says how it is given. Its name is the option's, and its comment the help.
/// A field with no `=>` is for programs alone. `in TOPIC` after the struct's name is the topic of options that name none.
#[macro_export]
macro_rules! request {
    (
        $(#[$attribute:meta])*
        $visibility:vis struct $name:ident $(in $topic:ident)? {
            $(
                $(#[doc = $help:literal])* $(#[serde $serde:tt])?
                $field_visibility:vis $field:ident: $type:ty $(=> $how:expr)?,
            )*
        }
    ) => {
        $(#[$attribute])*
        $visibility struct $name {
            $($(#[doc = $help])* $(#[serde $serde])? $field_visibility $field: $type,)*
        }

        impl $crate::request::Request for $name {
            fn fill(&mut self, form: &mut $crate::request::Form) -> $crate::error::Result<()> {
                form.within(None$(.or(Some($topic)))?, |_form| {
                    $(
                        let _help: &[&str] = &[$($help),*];
                        $($how.fill(stringify!($field), _help, &mut self.$field, _form)?;)?
                    )*
                    Ok(())
                })
            }
        }
    };
}

#[cfg(test)]
mod tests {
    use super::{Input, Topic, flags_of, group, if_any, option, source, switch};

    const LIMITS: Topic = Topic("Limits");

    request! {
        #[derive(Debug, Clone, Default, PartialEq)]
        struct Draws {
            count: u32 => option("N").required(),
        }
    }

    request! {
        #[derive(Debug, Clone, Default, PartialEq)]
        struct Example {
            /// The warming
            temp: Option<Input> => source().in_units("Its unit"),
            years: Vec<i32> => option("A,B"),
            is_slow: bool => switch().named("slow").of(LIMITS),
            draws: Option<Draws> => if_any().prefixed("draws"),
        }
    }

    request! {
        #[derive(Debug, Clone, Default)]
        struct Unlimited {
            example: Example => group().only(Topic("Other")),
        }
    }

    fn read(given: &[(&str, &[&str])]) -> Result<Example, String> {
        let texts = |values: &[&str]| values.iter().map(ToString::to_string).collect();
        super::read(given.iter().map(|(name, values)| (name.to_string(), texts(values))))
            .map_err(|error| error.to_string())
    }

    #[test]
    fn values_reach_their_fields_by_name() {
        let given: [(_, &[_]); 5] = [
            ("temp", &["t.csv"]),
            ("temp_unit", &["F"]),
            ("years", &["1,2", "3"]),
            ("slow", &[]),
            ("draws_count", &["9"]),
        ];
        let temp = Some(Input { unit: Some("F".into()), .."t.csv".into() });
        let wanted = Example { temp, years: vec![1, 2, 3], is_slow: true, draws: Some(Draws { count: 9 }) };
        assert_eq!(read(&given), Ok(wanted));
        assert_eq!(read(&[]), Ok(Example::default()));
    }

    #[test]
    fn what_does_not_fit_is_refused_by_its_name() {
        let refusal = |name, values| read(&[(name, values)]).unwrap_err();
        assert_eq!(refusal("temp_pick", &["a=b"]), "--temp-pick needs --temp");
        assert_eq!(refusal("years", &["soon"]), "invalid value 'soon' for --years. It takes a whole number");
        assert_eq!(refusal("temp", &["a", "b"]), "--temp takes one value");
        assert_eq!(refusal("fast", &[]), "--fast has no use here");
    }

    #[test]
    fn a_request_lists_its_options_and_knows_which_are_set() {
        let flags = flags_of(&Unlimited { example: Example { years: vec![1], ..Example::default() } });
        let listed: Vec<_> = flags.iter().map(|flag| (&*flag.name, flag.is_set)).collect();
        assert_eq!(
            listed,
            [("temp", false), ("temp_pick", false), ("temp_unit", false), ("years", true), ("draws_count", false)]
        );
    }
}
