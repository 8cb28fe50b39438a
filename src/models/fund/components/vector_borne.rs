//! Deaths from dengue, schistosomiasis and malaria (HV).

use super::climate::Warming;
use super::{Region, YearInputs};
use crate::models::fund::state::at_least;

pub fn update(step: &YearInputs, warming: Warming, now: &mut Region) {
    let global = step.global;
    let regional = step.regional;
    let exposed = now.population * now.richer(global.vbel);
    now.dengue = regional.dfbs * exposed * regional.dfch * warming.to_the(global.dfnl);
    now.malaria = regional.malbs * exposed * regional.malch * warming.to_the(global.malnl);
    // Warming lessens schistosomiasis, but not below none.
    now.schisto = regional.smbs * exposed * at_least(regional.smch * warming.to_the(global.smnl), -1.0);
}
