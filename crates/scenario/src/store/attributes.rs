//! What an input's key columns say of each of its scenarios.

use std::collections::HashMap;

use itertools::Itertools;

use crate::read::series::Keys;
use crate::simulation::{Design, Labels};
use bydegree_io::Id;
use bydegree_io::header::bare;

#[derive(Debug, Clone)]
pub struct Attributes {
    /// The name of each key, unless it is no attribute: one that differs within a scenario, say.
    names: Vec<Option<String>>,
    /// The keys that the id is made of, in order.
    parts: Vec<usize>,
    /// By the id's text. It is empty where the id is the only key.
    rows: HashMap<String, Keys>,
    /// For a simulation, `rows` are by pathway, and this has each member by its text.
    members: HashMap<String, Id>,
}

/// The columns of a simulation's attributes that make its ids.
const PATHWAY: usize = 0;
const MEMBER: usize = 1;

impl Attributes {
    /// A scenario may have several series, each with its own keys.
    pub fn new(mut names: Vec<Option<String>>, parts: Vec<usize>, series: impl Iterator<Item = (Id, Keys)>) -> Self {
        let mut rows = HashMap::<String, Keys>::new();
        let is_id_alone = parts.len() < 2 && names.iter().positions(Option::is_some).all(|column| parts == [column]);
        for (id, keys) in series.filter(|_| !is_id_alone) {
            let known = rows.entry(id.to_string()).or_insert_with(|| keys.clone());
            names
                .iter_mut()
                .zip(known.iter().zip(&keys))
                .filter(|(_, (known, key))| known != key)
                .for_each(|(name, _)| *name = None);
        }
        Self { names, parts, rows, members: HashMap::new() }
    }

    pub fn of_design(design: &Design) -> Self {
        let labelled =
            design.pathways.iter().flat_map(|(_, labels)| labels).map(|(name, _)| name.as_str()).unique().collect_vec();
        let row = |(name, labels): &(String, Labels)| {
            let label =
                |column: &&str| labels.iter().find(|(name, _)| name == column).map(|(_, value)| Id::from_label(value));
            let keys = [Some(Id::Text(name.as_str().into())), None].into_iter().chain(labelled.iter().map(label));
            (name.clone(), keys.collect())
        };
        Self {
            names: ["pathway", "member"].iter().chain(&labelled).map(|name| Some((*name).to_owned())).collect(),
            parts: vec![PATHWAY, MEMBER],
            rows: design.pathways.iter().map(row).collect(),
            members: design.members.iter().map(|member| (member.to_string(), Id::Integer(*member))).collect(),
        }
    }

    /// Whether a column is a simulation's pathway, which is text whatever it looks like.
    pub fn is_pathway(&self, column: usize) -> bool {
        column == PATHWAY && !self.members.is_empty()
    }

    /// Each attribute's position and name.
    pub fn columns(&self) -> impl Iterator<Item = (usize, &str)> {
        self.names.iter().enumerate().filter_map(|(column, name)| Some((column, name.as_deref()?)))
    }

    /// Whether a column is the whole id.
    pub fn is_id(&self, column: usize) -> bool {
        self.parts == [column]
    }

    pub fn is_part(&self, column: usize) -> bool {
        self.parts.contains(&column)
    }

    /// Every value of an attribute that is not the whole id.
    pub fn values(&self, column: usize) -> impl Iterator<Item = &Id> {
        self.rows.values().filter_map(move |keys| keys[column].as_ref())
    }

    pub fn get<'a>(&'a self, id: &'a Id, column: usize) -> Option<&'a Id> {
        match id {
            _ if self.is_id(column) => Some(id),
            Id::Text(text) if !self.members.is_empty() => {
                let (pathway, member) = text.rsplit_once('/')?;
                if column == MEMBER { self.members.get(member) } else { self.rows.get(pathway)?[column].as_ref() }
            }
            _ => self.rows.get(&id.to_string())?[column].as_ref(),
        }
    }

    fn part_names(&self) -> Vec<String> {
        self.parts.iter().map(|column| bare(self.names[*column].as_deref().unwrap_or_default())).collect()
    }

    /// If another input's ids have the same parts in another order, takes that order, and gives each old id's new one.
    pub fn order_like(&mut self, other: &Self) -> Option<HashMap<String, Id>> {
        let ours = self.part_names();
        let theirs = other.part_names();
        if ours == theirs || ours.iter().sorted().ne(theirs.iter().sorted()) || !ours.iter().all_unique() {
            return None;
        }
        self.parts =
            theirs.iter().filter_map(|name| Some(self.parts[ours.iter().position(|own| own == name)?])).collect();
        let id = |keys: &Keys| Id::joined(self.parts.iter().map(|column| keys[*column].as_ref()));
        let renamed: HashMap<_, _> = self.rows.iter().map(|(old, keys)| (old.clone(), id(keys))).collect();
        self.rows = self.rows.drain().map(|(old, keys)| (renamed[&old].to_string(), keys)).collect();
        Some(renamed)
    }
}
