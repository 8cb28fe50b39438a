//! Pairs an input's scenarios with a simulation's pathways, so that all the members of a pathway share one of them.

use std::collections::HashMap;
use std::sync::Arc;

use itertools::Itertools;

use super::read::reader::listed;
use super::simulation::Design;
use bydegree_io::Id;
use bydegree_io::header::bare;

#[derive(Debug)]
pub struct Pairing {
    design: Arc<Design>,
    /// The input's scenario for each pathway.
    pub ids: Vec<Id>,
}

impl Pairing {
    /// A lone scenario goes with every pathway. Of several, each pathway takes the one of its name, or else its SSP's.
    /// Failing that, it gives a pathway that has none.
    pub fn new<'a>(design: &'a Arc<Design>, ids: &[Id]) -> Result<Self, &'a str> {
        let exact: HashMap<_, _> = ids.iter().map(|id| (id.to_string(), id)).collect();
        let loose = ids.iter().into_group_map_by(|id| bare(&id.to_string()));
        let only = |key: &str| loose.get(key)?.iter().copied().exactly_one().ok();
        let partner = |pathway| {
            let name = design.baseline(pathway);
            let key = bare(name);
            let storyline = key.get(..4).filter(|_| key.starts_with("ssp") && key.len() > 5);
            let found = exact.get(name).copied().or_else(|| only(&key)).or_else(|| only(storyline?));
            found.or(ids.iter().exactly_one().ok()).cloned().ok_or(name)
        };
        Ok(Self { design: Arc::clone(design), ids: (0..design.pathways.len()).map(partner).try_collect()? })
    }

    /// The input's scenario for one of the simulation's.
    pub fn of(&self, scenario: &Id) -> Option<&Id> {
        Some(&self.ids[self.design.find(scenario)?.0])
    }

    /// One of the simulation's scenarios for each of the input's that is used.
    pub fn examples(&self) -> Vec<Id> {
        (0..self.ids.len()).unique_by(|pathway| &self.ids[*pathway]).map(|pathway| self.design.id(pathway, 0)).collect()
    }

    /// How the input's scenarios were paired, in words.
    pub fn describe(&self, all: &[Id]) -> String {
        if let [only] = all {
            return format!("its one scenario, {only}, runs with every pathway");
        }
        let pairs = self.design.pathways.iter().zip(&self.ids).map(|((name, _), id)| format!("{id} with {name}"));
        let more = if self.ids.len() > 4 { ", and so on" } else { "" };
        let unused = all.iter().filter(|id| !self.ids.contains(id)).map(Id::to_string).collect_vec();
        let left_out = if unused.is_empty() {
            String::new()
        } else {
            format!(". Left out: {}", listed(unused.iter().map(String::as_str)))
        };
        format!("its scenarios pair by pathway: {}{more}{left_out}", pairs.take(4).join(", "))
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use itertools::Itertools;

    use super::{Design, Id, Pairing};

    #[test]
    fn a_pathway_takes_its_own_name_and_then_its_storyline() {
        let design = Arc::new(Design::new(["ssp126", "ssp245"].map(|name| (name.into(), Vec::new())).into(), vec![1]));
        let paired = |ids: &[&str]| {
            Pairing::new(&design, &ids.iter().map(|id| Id::from_label(id)).collect_vec())
                .map(|pairing| pairing.ids.iter().join(" "))
        };
        assert_eq!(paired(&["SSP1", "SSP2", "SSP2-4.5"]), Ok("SSP1 SSP2-4.5".into()));
        assert_eq!(paired(&["mine"]), Ok("mine mine".into()));
        assert_eq!(paired(&["SSP1", "SSP3"]), Err("ssp245"));
    }
}
