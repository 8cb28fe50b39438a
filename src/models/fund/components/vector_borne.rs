//! Deaths from dengue, schistosomiasis and malaria (HV).

use super::{Bases, Regions, YearInputs};
use crate::models::lanes::Bounded;

#[inline(always)]
pub fn update(step: &YearInputs, bases: &Bases, now: &mut Regions) {
    let global = step.global;
    let regional = step.regional;
    let exposed = now.population * now.richer(global.vbel);
    now.dengue = regional.dfbs * exposed * regional.dfch * bases.warming.to_the(global.dfnl);
    now.malaria = regional.malbs * exposed * regional.malch * bases.warming.to_the(global.malnl);
    // Warming lessens schistosomiasis, but not below none.
    now.schisto = regional.smbs * exposed * (regional.smch * bases.warming.to_the(global.smnl)).at_least(-1.0);
}
