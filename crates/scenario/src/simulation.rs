//! Temperatures, or concentrations of methane, that a climate model makes as a scan needs them, in place of a file's.
//!
//! Its scenarios are every pathway under every member, with ids such as `ssp245/2463`. Each pathway is a segment whose table
//! has the ids and no points. So a scan filters ids as it does a file's, and only then asks for their temperatures.

use std::any::Any;
use std::collections::HashMap;
use std::fmt::Debug;
use std::ops::RangeInclusive;
use std::sync::Arc;

use itertools::Itertools;
use serde_json::Value;

use super::quantity::Quantity;
use bydegree_core::error::{Error, Result};
use bydegree_io::Id;

/// How one input was read.
#[derive(Debug, Clone)]
pub struct Inspection {
    /// The input's flag, such as `--temp`.
    pub flag: String,
    /// The source, or what stands in for one that was not given.
    pub source: String,
    /// Each fact under its heading, such as `unit`, in words for a person. A heading may come more than once.
    pub facts: Vec<(&'static str, String)>,
}

pub trait Simulation: Any + Debug + Send + Sync {
    fn design(&self) -> &Arc<Design>;

    /// What it gives: temperature or methane.
    fn quantity(&self) -> Quantity;

    /// The earliest year in which some of a user's emissions end, and where those are.
    fn end(&self) -> Option<(i32, String)>;

    /// The same runs, giving their methane.
    fn of_methane(&self) -> Arc<dyn Simulation>;

    /// The flag that asked for it, and how its source was read.
    fn inspection(&self) -> &Inspection;

    /// The year and the tonnes of the pulse that it adds, if it adds one.
    fn added_pulse(&self) -> Option<(i32, f64)>;

    /// What sets it apart from others of the same pathways and members, such as the emissions that it adds.
    fn variant(&self) -> Value;

    /// The same pathways and members, as the variant that another process described.
    fn varied(&self, variant: &Value) -> Result<Arc<dyn Simulation>>;

    fn simulator(self: Arc<Self>, years: RangeInclusive<i32>) -> Box<dyn Simulator>;
}

/// It is quickest when it is asked for the scenarios in the order of their ids.
pub trait Simulator: Send {
    /// Puts in `out` the global warming above 1986-2005, or the methane in ppbv, in each of its years. The two numbers are positions in the design.
    fn fill(&mut self, pathway: usize, member: usize, out: &mut Vec<f64>) -> Result<()>;
}

/// Columns' names, and what a pathway has in them.
pub type Labels = Vec<(String, String)>;

/// Where a rule has several options, each pathway runs once for each. These labels then say which option and pathway it is.
pub const OPTION: &str = "option";
pub const BASELINE: &str = "baseline";

/// Which scenarios there are.
#[derive(Debug)]
pub struct Design {
    pub pathways: Vec<(String, Labels)>,
    /// In the order of their text.
    pub members: Vec<i64>,
    pathway_positions: HashMap<String, usize>,
    member_positions: HashMap<String, usize>,
}

impl Design {
    pub fn new(pathways: Vec<(String, Labels)>, members: Vec<i64>) -> Self {
        Self {
            pathway_positions: pathways.iter().map(|(name, _)| name.clone()).zip(0..).collect(),
            member_positions: members.iter().map(i64::to_string).zip(0..).collect(),
            pathways,
            members,
        }
    }

    /// The different values that its pathways have under a label.
    pub fn labelled(&self, label: &str) -> Vec<&str> {
        let labels = self.pathways.iter().flat_map(|(_, labels)| labels);
        labels.filter(|(name, _)| name == label).map(|(_, value)| value.as_str()).unique().collect()
    }

    /// A pathway's name, without any option.
    pub fn baseline(&self, pathway: usize) -> &str {
        let (name, labels) = &self.pathways[pathway];
        match &labels[..] {
            [(first, _), (second, baseline), ..] if first == OPTION && second == BASELINE => baseline,
            _ => name,
        }
    }

    pub fn id(&self, pathway: usize, member: usize) -> Id {
        Id::Text(format!("{}/{}", self.pathways[pathway].0, self.members[member]).into())
    }

    /// One pathway's, in order.
    pub fn ids(&self, pathway: usize) -> Vec<Id> {
        (0..self.members.len()).map(|member| self.id(pathway, member)).collect_vec()
    }

    /// The positions of a scenario's pathway and member. A pathway's name may have a `/`, but a member's has none.
    pub fn find(&self, id: &Id) -> Option<(usize, usize)> {
        let Id::Text(text) = id else { return None };
        let (pathway, member) = text.rsplit_once('/')?;
        Some((*self.pathway_positions.get(pathway)?, *self.member_positions.get(member)?))
    }

    pub fn fill(&self, simulator: &mut dyn Simulator, id: &Id, out: &mut Vec<f64>) -> Result<()> {
        let (pathway, member) = self.find(id).ok_or_else(|| Error::Usage(format!("there is no scenario {id}")))?;
        simulator.fill(pathway, member, out)
    }
}

#[cfg(test)]
mod tests {
    use super::{Design, Id};

    #[test]
    fn an_id_leads_back_to_its_pathway_whatever_that_is_called() {
        let design = Design::new(["a", "a/10"].map(|name| (name.into(), Vec::new())).into(), vec![10, 9]);
        assert_eq!(
            [(0, 0), (1, 1)].map(|(pathway, member)| design.find(&design.id(pathway, member))),
            [Some((0, 0)), Some((1, 1))]
        );
        assert_eq!(design.find(&Id::Text("a/09".into())), None);
    }
}
