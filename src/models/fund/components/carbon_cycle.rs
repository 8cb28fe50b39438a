//! CO2 in five boxes (C.2), and what warming since 2010 draws out of the land (DB.1, DB.2).

use super::{Global, World};
use crate::models::lanes::Bounded;

const PPM_PER_MT_CARBON: f64 = 0.000_471;

fn fill(now: &mut World, boxes: [f64; 5]) {
    [now.cbox1, now.cbox2, now.cbox3, now.cbox4, now.cbox5] = boxes;
    now.acco2 = boxes.iter().sum();
}

pub fn start(global: &Global, now: &mut World) {
    now.terrco2stock = global.terrco2stock0;
    fill(now, [global.cbox10, global.cbox20, global.cbox30, global.cbox40, global.cbox50]);
}

pub fn update(global: &Global, year: i32, last: &World, now: &mut World) {
    now.tempin2010 = if year == 2011 { last.temp } else { last.tempin2010 };
    let warming = if year > 2010 { last.temp - now.tempin2010 } else { 0.0 };
    now.terrestrialco2 = warming * global.terrco2sens * last.terrco2stock / global.terrco2stock0;
    now.terrco2stock = (last.terrco2stock - now.terrestrialco2).at_least(0.0);

    // The first box's parameter is the share that stays. The others' are lifetimes in years.
    let stays = |lifetime: f64| (-1.0 / lifetime).exp();
    let boxes = [
        (last.cbox1, global.lifeco1, global.co2frac1),
        (last.cbox2, stays(global.lifeco2), global.co2frac2),
        (last.cbox3, stays(global.lifeco3), global.co2frac3),
        (last.cbox4, stays(global.lifeco4), global.co2frac4),
        (last.cbox5, stays(global.lifeco5), global.co2frac5),
    ];
    let emitted = now.mco2 + now.terrestrialco2;
    fill(now, boxes.map(|(ppm, kept, share)| ppm * kept + PPM_PER_MT_CARBON * share * emitted));
}
