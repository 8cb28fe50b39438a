//! The values that a front end was given, by the names of their options.

use std::collections::BTreeMap;

use super::Request;
use super::field::{Value, ValueType};
use super::flag::{Flag, Shape, Topic, switch};
use crate::error::{Error, Result, flag_of, needs};
use crate::notes::Notes;

#[derive(Debug, Default)]
pub struct Form {
    /// Those that no field has taken yet. A switch has no value.
    given: BTreeMap<String, Vec<String>>,
    /// If there are some, the options of any other topic are not offered.
    topics: Option<Vec<Topic>>,
    /// Each option that a field has asked for, and whether it was given.
    asked: Vec<(Flag, bool)>,
    /// The topic and the prefix of the options that are being filled.
    topic: Option<Topic>,
    prefix: Option<&'static str>,
}

/// A request's options, and whether each is set.
pub fn flags_of(request: &(impl Request + Clone)) -> Vec<Flag> {
    let mut form = Form::default();
    // With no values, nothing can be wrong.
    request.clone().fill(&mut form).ok();
    form.asked.into_iter().map(|(flag, _)| flag).collect()
}

/// A request, from the values of its options by their names. A switch has no values.
pub fn read<R: Request + Default>(given: impl IntoIterator<Item = (String, Vec<String>)>) -> Result<R> {
    let (mut request, mut form) = (R::default(), Form { given: given.into_iter().collect(), ..Form::default() });
    request.fill(&mut form)?;
    form.finish().map(|()| request)
}

/// Refuses a request in which some option that passes a test is set. `place` follows "has no use in".
pub fn unused(request: &(impl Request + Clone), test: impl Fn(&Flag) -> bool, place: &str) -> Result<()> {
    let set = flags_of(request).into_iter().rfind(|flag| flag.is_set && test(flag));
    set.map_or(Ok(()), |flag| Err(Error::Usage(format!("{} has no use in {place}", flag.long()))))
}

/// Notes each of some options that is set. `why` follows "has no effect".
pub fn note_idle(request: &(impl Request + Clone), names: &[&str], why: &str, notes: &Notes) {
    for flag in flags_of(request).iter().filter(|flag| flag.is_set && names.contains(&&*flag.name)) {
        notes.note_once(&format!("{} has no effect {why}", flag.long()));
    }
}

impl Form {
    /// Fills only those of a request's options that are of some topics.
    pub fn fill_only(&mut self, topics: &[Topic], request: &mut impl Request) -> Result<()> {
        let outer = self.topics.replace(topics.into());
        request.fill(self).inspect(|()| self.topics = outer)
    }

    /// Fails if a value is left that no field has taken, or if one is lacking.
    fn finish(&self) -> Result<()> {
        let unused = self.given.keys().map(|name| format!("{} has no use here", flag_of(name)));
        let lacking = self.asked.iter().filter(|(flag, is_given)| flag.is_required && !is_given);
        let problem = unused.chain(lacking.map(|(flag, _)| format!("{} is required", flag.long()))).next();
        problem.map_or(Ok(()), |problem| Err(Error::Usage(problem)))
    }

    #[doc(hidden)]
    pub fn within(&mut self, topic: Option<Topic>, fill: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let outer = self.topic;
        // A group that is given a topic keeps it, whatever its options' own are.
        self.topic = outer.or(topic);
        fill(self).inspect(|()| self.topic = outer)
    }

    pub(super) fn prefixed(&self, name: &str) -> String {
        self.prefix.map_or_else(|| name.to_owned(), |prefix| format!("{prefix}_{name}"))
    }

    /// An option's values, if it was given.
    pub(super) fn take<T: Value>(&mut self, flag: Flag, shape: Shape, is_set: bool) -> Result<Option<Vec<T>>> {
        let topic = if self.prefix.is_some() { self.topic } else { flag.topic.or(self.topic) };
        if topic.zip(self.topics.as_ref()).is_some_and(|(topic, offered)| !offered.contains(&topic)) {
            return Ok(None);
        }
        let value_type = if flag.value_type == ValueType::Text { T::value_type() } else { flag.value_type.clone() };
        let flag = Flag { topic, shape, value_type, is_set, ..flag };
        let values = self.given.remove(&flag.name).map(|texts| parse(&flag, &texts)).transpose()?;
        self.asked.push((flag, values.is_some()));
        Ok(values)
    }
}

fn parse<T: Value>(flag: &Flag, texts: &[String]) -> Result<Vec<T>> {
    let is_list = flag.shape == Shape::Many && flag.placeholder.contains(',');
    let texts: Vec<_> = texts.iter().flat_map(|text| text.split(move |next| is_list && next == ',')).collect();
    let value = |text: &&str| {
        let rewritten = flag.rewriting.map(|rewriting| rewriting(text)).transpose().map_err(str::to_owned);
        rewritten
            .and_then(|rewritten| T::parse(rewritten.as_deref().unwrap_or(text)))
            .map_err(|problem| Error::Usage(format!("invalid value '{text}' for {}. {problem}", flag.long())))
    };
    match (flag.shape, texts.len()) {
        (Shape::Switch, 0) | (Shape::One, 1) | (Shape::Many, 1..) => texts.iter().map(value).collect(),
        (Shape::Switch, _) => Err(Error::Usage(format!("{} takes no value", flag.long()))),
        _ => Err(Error::Usage(format!("{} takes one value", flag.long()))),
    }
}

/// How the options of a request within another are given.
#[derive(Default)]
pub struct Group<const IS_OPTIONAL: bool> {
    topic: Option<Topic>,
    prefix: Option<&'static str>,
    has_switch: bool,
}

/// A field that is a request.
pub fn group() -> Group<false> {
    Group::default()
}

/// A field that is a request if any of its options is given.
pub fn if_any() -> Group<true> {
    Group::default()
}

impl Group<false> {
    /// Only its options of one topic.
    pub fn only(self, topic: Topic) -> Self {
        Self { topic: Some(topic), ..self }
    }

    pub fn fill(self, _: &str, _: &[&str], request: &mut impl Request, form: &mut Form) -> Result<()> {
        match self.topic {
            Some(topic) => form.fill_only(&[topic], request),
            None => request.fill(form),
        }
    }
}

impl Group<true> {
    pub fn of(self, topic: Topic) -> Self {
        Self { topic: Some(topic), ..self }
    }

    /// Puts a word before each option's name. All are then of the group's topic.
    pub fn prefixed(self, prefix: &'static str) -> Self {
        Self { prefix: Some(prefix), ..self }
    }

    /// Adds a switch of the field's name, which asks for the request with no option set.
    pub fn or_switch(self) -> Self {
        Self { has_switch: true, ..self }
    }

    pub fn fill<R>(self, field: &str, help: &[&str], value: &mut Option<R>, form: &mut Form) -> Result<()>
    where
        R: Request + Default,
    {
        let (first, mut is_asked) = (form.asked.len(), value.is_some());
        let mut request = value.take().unwrap_or_default();
        form.within(self.topic, |form| {
            if self.has_switch {
                switch().fill(field, help, &mut is_asked, form)?;
            }
            let outer = std::mem::replace(&mut form.prefix, self.prefix);
            request.fill(form).inspect(|()| form.prefix = outer)
        })?;
        let own = &mut form.asked[first..];
        if let Some((given, _)) = own.iter().find(|(_, is_given)| *is_given) {
            let lacking = own.iter().find(|(flag, is_given)| flag.is_required && !is_given);
            lacking.map_or(Ok(()), |(flag, _)| needs(&[(&given.long(), true)], (&flag.long(), false)))?;
            is_asked = true;
        }
        for (flag, _) in own {
            (flag.is_required, flag.is_set) = (false, flag.is_set && is_asked);
            flag.is_minor |= self.has_switch && self.prefix.is_some() && flag.name != field;
        }
        *value = is_asked.then_some(request);
        Ok(())
    }
}
