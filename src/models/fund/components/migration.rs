//! People who lose their land to the sea, and what their move costs them and their hosts, as multiples of income.

use super::{Draw, Region};
use crate::models::fund::state::at_least;

pub fn update(draw: &Draw, regions: &mut [Region; 16]) {
    let mut entering = [0.0; 16];
    for ((now, regional), shares) in regions.iter_mut().zip(&draw.regions).zip(&draw.migration) {
        now.leave = regional.coastpd * now.popdens * at_least(now.landloss, 0.0);
        now.leavecost = draw.global.emcst * now.ypc * now.leave / 1e9;
        entering.iter_mut().zip(shares).for_each(|(people, share)| *people += now.leave * share);
    }
    for (now, people) in regions.iter_mut().zip(entering) {
        now.enter = people;
        now.entercost = draw.global.immcst * now.ypc * people / 1e9;
    }
}
