//! Random packs, scenarios and queries, from a seed.

mod assumptions;
mod joins;
mod pack;
mod queries;
mod windows;

use bydegree::{Extend, Options, Rebase};
use rand::rngs::StdRng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};

use crate::sandbox::Sandbox;

/// A user's tables, by scenario and by sector. The first two have a key in two rows, and the last two have none.
pub const TABLES: [&str; 4] = ["attributes", "categories", "members", "kinds"];

pub struct Generator {
    random: StdRng,
    /// The years from one step of the run to the next. A run has ten steps.
    stride: i32,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self { random: StdRng::seed_from_u64(seed), stride: [1, 1, 10, 33][seed as usize % 4] }
    }

    /// The year of a step. Step 9 is the run's last: 2019, 2100 or 2300.
    fn year(&self, step: i32) -> i32 {
        (2010 + step * self.stride).min(2300)
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *choices.choose(&mut self.random).unwrap()
    }

    fn chance(&mut self, p: f64) -> bool {
        self.random.random_bool(p)
    }

    fn value(&mut self) -> f64 {
        if self.chance(0.1) { 0.0 } else { self.random.random_range(-2.0..10.0) }
    }

    fn some<'a>(&mut self, choices: &[&'a str], most: usize) -> Vec<&'a str> {
        let count = self.random.random_range(0..=most);
        choices.choose_multiple(&mut self.random, count).copied().collect()
    }

    /// A file of rows in random order, some of whose values sit exactly on the pack's points.
    fn input(
        &mut self,
        header: &str,
        ids: &[String],
        places: &[&str],
        mut value: impl FnMut(&mut Self) -> f64,
    ) -> String {
        let mut lines = Vec::new();
        for (id, place) in ids.iter().flat_map(|id| places.iter().map(move |place| (id, place))) {
            for step in (0..12).filter(|step| *step == 0 || self.chance(0.6)).collect::<Vec<_>>() {
                let year = 2010 + step * self.stride;
                lines.push(format!("{id},{place}{year},{}\n", value(self)));
            }
        }
        lines.shuffle(&mut self.random);
        format!("{header}\n{}", lines.concat())
    }

    /// Options for a random pack and ensemble. The tables of [`TABLES`] are written too.
    pub fn options(&mut self, sandbox: &Sandbox) -> Options {
        let prefix = self.pick(&["", "s"]);
        let ids: Vec<_> =
            (1..=if self.stride > 1 { 2 } else { self.pick(&[2, 5, 7]) }).map(|id| format!("{prefix}{id}")).collect();
        let temp = |generator: &mut Self| {
            if generator.chance(0.5) {
                generator.pick(&[-1.0, 0.0, 1.0, 2.0, 3.0, 4.0, 6.0, 7.0])
            } else {
                generator.random.random_range(-0.5..6.5)
            }
        };
        let mut options = crate::sandbox::options();
        options.packs = vec![self.pack(sandbox)];
        options.max_year = Some(self.year(9));
        // The values are small numbers, and nothing like those of the US.
        options.inputs.extend = Some(self.pick(&[Extend::Flat, Extend::Trend]));
        options.inputs.temp_rebase = Some(Rebase::Offset(0.0));
        options.elasticity = Some(self.pick(&[0.0, 0.4, 1.0]));
        options.threads = std::num::NonZeroUsize::new(self.pick(&[1, 2, 3]));
        options.inputs.temp =
            Some(sandbox.write("temp.csv", self.input("scenario,year,temp_c_conus", &ids, &[""], temp)).into());
        options.inputs.policy =
            Some(sandbox.write("policy.csv", self.input("scenario,year,temp_c_conus", &ids, &[""], temp)).into());
        options.inputs.gdp = Some(
            sandbox
                .write(
                    "gdp.csv",
                    self.input("scenario,year,gdp_usd", &ids, &[""], |generator| {
                        generator.random.random_range(5.0..50.0)
                    }),
                )
                .into(),
        );
        options.inputs.pop = Some(
            sandbox
                .write(
                    "pop.csv",
                    self.input("scenario,state,year,pop", &ids, &["Ohio,", "IA,", "utah,"], |generator| {
                        generator.random.random_range(1.0..5.0)
                    }),
                )
                .into(),
        );
        match self.random.random_range(0..8) {
            0 => options.inputs.gdp = None,
            1 => options.inputs.pop = None,
            2 => {
                let national =
                    self.input("scenario,year,pop", &ids, &[""], |generator| generator.random.random_range(5.0..9.0));
                options.inputs.pop = Some(sandbox.write("pop.csv", national).into());
            }
            _ => {}
        }
        options.inputs.gdp.iter_mut().for_each(|gdp| gdp.unit = Some("dollars".into()));
        options.inputs.pop.iter_mut().for_each(|pop| pop.unit = Some("people".into()));
        if self.chance(0.7) {
            let height = |generator: &mut Self| generator.pick(&[-1.0, 0.0, 1.5, 2.0, 4.0, 5.0, 5.5, 6.0, 9.0, 12.0]);
            options.inputs.slr =
                Some(sandbox.write("slr.csv", self.input("scenario,year,slr_cm", &ids, &[""], height)).into());
            options.inputs.slr.iter_mut().for_each(|slr| slr.unit = Some("cm".into()));
            options.inputs.slr_rebase = Some(Rebase::Offset(0.0));
            options.inputs.policy_slr = options.inputs.slr.clone();
        }
        sandbox.write(
            "attributes.csv",
            format!("scenario,kind,w\n{prefix}1,hot,0.5\n{prefix}2,cool,NA\n{prefix}2,hot,2\n{prefix}4,cool,3\n"),
        );
        sandbox.write("categories.csv", "sector,category,share\nA,health,0.25\nA,money,0.75\nSea,money,1\n");
        sandbox.write("kinds.csv", "sector,family,rank\nA,health,2\nSea,NA,NA\nNowhere,money,5\nNA,lost,7\n");
        let listed =
            (1..40).filter(|id| id % 3 != 0).map(|id| format!("{prefix}{id},{},{}\n", id % 2, f64::from(id) / 8.0));
        sandbox.write("members.csv", format!("scenario,parity,odds\n{}", listed.collect::<String>()));
        options
    }
}
