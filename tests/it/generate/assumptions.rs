//! Random assumptions for the scenarios of a random pack.

use bydegree::Options;

use super::Generator;
use crate::sandbox::Sandbox;

/// Gives the pack a price of a life, and two sectors that overlap.
fn adapt(sandbox: &Sandbox) {
    for table in ["variants", "series", "valuations", "curves", "scalars"] {
        let line = |line: &str| {
            let mut cells: Vec<_> = line.split(',').map(str::to_owned).collect();
            if table == "valuations" && cells[6] == "trend" {
                cells[5] += "e-4";
            }
            let renamed = cells.iter().map(|cell| match &**cell {
                "B" => "Asphalt Roads",
                "C" => "Roads",
                "trend" => "vsl_usd",
                other => other,
            });
            renamed.collect::<Vec<_>>().join(",") + "\n"
        };
        let name = format!("pack/{table}.csv");
        sandbox.write(&name, sandbox.read(&name).lines().map(line).collect::<String>());
    }
}

impl Generator {
    /// Makes most kinds of assumption vary, in options that it has made.
    pub fn assume(&mut self, options: &mut Options, sandbox: &Sandbox) {
        adapt(sandbox);
        let kinds: [&[&str]; 8] = [
            &["elasticity=uniform(0,1.5)", "elasticity=choice(0,1)"],
            &["vsl=triangular(1e4,2e4,9e4)"],
            &["climate_model=any", "climate_model=choice(m2,m3,average)"],
            &["variant.A=any", "variant.A=choice(none,Some Adaptation,No Adaptation)"],
            &["variant.Sea=any", "variant.Sea=choice(none,Walls)"],
            &["scale.A=lognormal(0,1)", "scale.Sea too=choice(0,2)"],
            &["study.roads=any", "study.roads=choice(Roads,none)"],
            &["variant.Roads=any"],
        ];
        for kind in kinds {
            let has_study = options.inputs.vary.iter().any(|given| given.starts_with("study"));
            if self.chance(0.85) && (has_study || !kind[0].starts_with("variant.Roads")) {
                options.inputs.vary.push(self.pick(kind).into());
            }
        }
        options.inputs.seed = Some(self.pick(&[1, 2, 3]));
        options.elasticity.take_if(|_| options.inputs.vary[0].starts_with("elasticity"));
    }
}
