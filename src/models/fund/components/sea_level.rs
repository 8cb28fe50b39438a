//! Land lost to the sea, and the cost of protecting as much of the coast as pays (SLR.1 to SLR.12).

use super::{Region, YearInputs};
use crate::models::fund::FIRST_YEAR;
use crate::models::fund::state::{at_least, at_most};

/// The share of the coast to protect (SLR.9), from the present values of protection, of the wetland that it squeezes,
/// and of the dry land that it saves (SLR.10 to SLR.12). Each is a yearly amount over the rate net of its growth.
fn protection(step: &YearInputs, now: &Region, rise_m: f64, threatened_km2: f64) -> f64 {
    let global = step.global;
    let regional = step.regional;
    let last = step.last;
    let growth = |now: f64, before: f64| if step.year == FIRST_YEAR + 1 { 0.0 } else { now / before - 1.0 };
    let ypc_growth = growth(now.ypc, last.ypc);
    let rate = regional.slrprtp + ypc_growth;
    let dry_growth = global.dvydl * (now.income / now.area / (last.income / last.area) - 1.0);
    let wet_growth =
        global.wvel * ypc_growth + global.wvpdl * (now.popdens / last.popdens - 1.0) + global.wvsl * last.wetlandgrowth;
    if rise_m < 0.0 || rate <= 0.0 || dry_growth < -1.0 {
        return 0.0;
    } else if dry_growth >= rate {
        return 1.0;
    } else if wet_growth >= rate {
        return 0.0;
    }
    let protecting = regional.pc * rise_m / rate;
    let wetland = if wet_growth < -1.0 { 0.0 } else { regional.wmbm * rise_m * now.wetval / (rate - wet_growth) };
    let dry_land = threatened_km2 * now.dryval / (rate - dry_growth);
    if dry_land > 0.0 { at_least(1.0 - 0.5 * (protecting + wetland) / dry_land, 0.0) } else { 0.0 }
}

pub fn update(step: &YearInputs, now: &mut Region) {
    let global = step.global;
    let regional = step.regional;
    let last = step.last;
    let rise_m = step.world.sea - step.last_world.sea;
    now.dryval = global.dvbm * (now.income / now.area / global.incdens).powf(global.dvydl);
    now.wetval = global.wvbm
        * (now.ypc / global.slrwvypc0).powf(global.wvel)
        * (now.popdens / global.slrwvpopdens0).powf(global.wvpdl)
        * ((regional.wetland90 - last.cumwetlandloss) / regional.wetland90).powf(global.wvsl);
    let threatened_km2 = at_most(regional.dlbm * step.world.sea.powf(regional.drylandlossparam), regional.maxlandloss)
        - last.cumlandloss;
    now.protlev = protection(step, now, rise_m, threatened_km2);
    now.protcost = now.protlev * regional.pc * rise_m;

    now.wetlandloss =
        at_most((regional.wlbm + now.protlev * regional.wmbm) * rise_m, regional.wetmax - last.cumwetlandloss);
    now.cumwetlandloss = last.cumwetlandloss + now.wetlandloss;
    now.wetlandgrowth = (regional.wetland90 - now.cumwetlandloss) / (regional.wetland90 - last.cumwetlandloss) - 1.0;
    now.wetcost = now.wetval * now.wetlandloss;

    now.landloss = (1.0 - now.protlev) * threatened_km2;
    now.cumlandloss = last.cumlandloss + now.landloss;
    // FUND 3.8 counts the unprotected share a second time.
    now.drycost = now.dryval * now.landloss * if step.is_iwg { 1.0 - now.protlev } else { 1.0 };
}
