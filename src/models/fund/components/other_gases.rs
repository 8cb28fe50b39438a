//! CH4, N2O and SF6, each of which decays towards its pre-industrial concentration (C.1).

use super::{Global, World};

pub fn start(global: &Global, now: &mut World) {
    (now.acch4, now.acn2o, now.acsf6) = (1222.0, 296.0, global.sf6pre);
}

pub fn update(global: &Global, last: &World, now: &mut World) {
    let next = |before: f64, added: f64, preindustrial: f64, lifetime: f64| {
        before + added - (before - preindustrial) / lifetime
    };
    now.acch4 = next(last.acch4, 0.3597 * now.globch4, global.ch4pre, global.lifech4);
    now.acn2o = next(last.acn2o, 0.2079 * now.globn2o, global.n2opre, global.lifen2o);
    now.acsf6 = next(last.acsf6, now.globsf6 / 25.1, global.sf6pre, global.lifesf6);
}
