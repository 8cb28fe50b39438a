//! Land lost to the sea, and the cost of protecting as much of the coast as pays (SLR.1 to SLR.12).

use super::{Bases, Regions, YearInputs};
use crate::models::fund::ByRegion;
use crate::models::fund::FIRST_YEAR;
use crate::models::lanes::{Base, Bounded, product};

/// The share of the coast to protect (SLR.9), from the present values of protection, of the wetland that it squeezes,
/// and of the dry land that it saves (SLR.10 to SLR.12). Each is a yearly amount over the rate net of its growth.
#[inline(always)]
fn protection(step: &YearInputs, now: &Regions, rise_m: f64, threatened_km2: ByRegion) -> ByRegion {
    let global = step.global;
    let regional = step.regional;
    let last = step.last;
    let ypc_growth = if step.year == FIRST_YEAR + 1 { ByRegion::ZERO } else { now.ypc / last.ypc - 1.0 };
    let rate = regional.slrprtp + ypc_growth;
    let dry_growth = global.dvydl * (now.income / now.area / (last.income / last.area) - 1.0);
    let wet_growth =
        global.wvel * ypc_growth + global.wvpdl * (now.popdens / last.popdens - 1.0) + global.wvsl * last.wetlandgrowth;
    let protecting = regional.pc * rise_m / rate;
    let wetland = regional.wmbm * rise_m * now.wetval / (rate - wet_growth);
    let dry_land = threatened_km2 * now.dryval / (rate - dry_growth);
    ByRegion(std::array::from_fn(|region| {
        let rate = rate[region];
        if rise_m < 0.0 || rate <= 0.0 || dry_growth[region] < -1.0 {
            return 0.0;
        } else if dry_growth[region] >= rate {
            return 1.0;
        } else if wet_growth[region] >= rate {
            return 0.0;
        }
        let costs = protecting[region] + if wet_growth[region] < -1.0 { 0.0 } else { wetland[region] };
        if dry_land[region] > 0.0 { (1.0 - 0.5 * costs / dry_land[region]).at_least(0.0) } else { 0.0 }
    }))
}

#[inline(always)]
pub fn update(step: &YearInputs, bases: &Bases, now: &mut Regions) {
    let global = step.global;
    let regional = step.regional;
    let last = step.last;
    let rise_m = step.world.sea - step.last_world.sea;
    now.dryval = global.dvbm * (now.income / now.area / global.incdens).powf(global.dvydl);
    let income = bases.ypc.over(global.slrwvypc0);
    let density = Base::new(now.popdens / global.slrwvpopdens0);
    let wetland_left = Base::new((regional.wetland90 - last.cumwetlandloss) / regional.wetland90);
    now.wetval =
        global.wvbm * product([(&income, global.wvel), (&density, global.wvpdl), (&wetland_left, global.wvsl)]);
    let sea = Base::with_logs(step.world.sea.into(), step.world.sea.ln().into());
    let threatened_km2 =
        (regional.dlbm * sea.to_the(regional.drylandlossparam)).at_most(regional.maxlandloss) - last.cumlandloss;
    now.protlev = protection(step, now, rise_m, threatened_km2);
    now.protcost = now.protlev * regional.pc * rise_m;

    now.wetlandloss =
        ((regional.wlbm + now.protlev * regional.wmbm) * rise_m).at_most(regional.wetmax - last.cumwetlandloss);
    now.cumwetlandloss = last.cumwetlandloss + now.wetlandloss;
    now.wetlandgrowth = (regional.wetland90 - now.cumwetlandloss) / (regional.wetland90 - last.cumwetlandloss) - 1.0;
    now.wetcost = now.wetval * now.wetlandloss;

    now.landloss = (1.0 - now.protlev) * threatened_km2;
    now.cumlandloss = last.cumlandloss + now.landloss;
    // FUND 3.8 counts the unprotected share a second time.
    now.drycost = now.dryval * now.landloss * if step.is_iwg { 1.0 - now.protlev } else { 1.0.into() };
}
