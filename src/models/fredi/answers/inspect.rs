//! How each input is read.

use itertools::Itertools;

use crate::session::question::check_picture;
use crate::session::topics::{OF_ANY, OF_PACKS, OF_POLICY, PULSE, TOTALS};
use crate::session::{Options, Question, Session, Work};
use bydegree_core::error::Result;
use bydegree_core::request;
use bydegree_core::request::{Topic, option};
use bydegree_io::shown;

request! {
    /// How each input is read, as text. No model is run.
    #[derive(Debug, Clone, Default)]
    #[non_exhaustive]
    pub struct Inspect {
        /// Also draw the series, as the model will see them: .svg or .png
        pub output: Option<String> => option("FILE"),
    }
}

/// What the inputs would be run with.
fn settings(session: &Session) -> String {
    let pack = session.pack();
    let Options { sectors, variants, adaptation, inputs, .. } = session.options();
    let listed = |words: &str, names: &[String]| (!names.is_empty()).then(|| format!("{words} {}", names.join(", ")));
    let seed = inputs.slr_seed.unwrap_or_default();
    let changes = [
        listed("only the sectors", sectors),
        listed("the variants", variants),
        adaptation.map(|_| "no adaptation where a sector has that choice".into()),
        inputs.cross.then(|| "every climate with every economy".into()),
        inputs
            .slr_draws
            .map(|count| format!("{count} draws of the sea-level model for each scenario, with the seed {seed}")),
        inputs.sample.map(|count| format!("a sample of {count} scenarios")),
        inputs.assumptions.as_ref().map(|input| format!("each scenario's assumptions from {}", shown(&input.source))),
        inputs.is_drawn().then(|| format!("draws with the seed {}", inputs.seed.unwrap_or_default())),
        inputs.weights.as_ref().map(|input| format!("a weight for every scenario from {}", shown(&input.source))),
    ];
    format!(
        "A run would use the pack {} to {}, in {} dollars, with {}{}.",
        pack.manifest().name,
        session.max_year(),
        pack.dollar_year(),
        session.assumptions().replacen("income elasticity", "an income elasticity of", 1),
        changes.into_iter().flatten().map(|change| format!("; {change}")).join("")
    )
}

impl Question for Inspect {
    type Answer = String;

    fn topics(&self) -> Vec<Topic> {
        [OF_ANY, OF_PACKS, OF_POLICY, &[TOTALS, PULSE]].concat()
    }

    fn check(&self) -> Result<()> {
        self.output.as_deref().map_or(Ok(()), check_picture)
    }

    fn answer<'a>(&'a self, session: &'a Session) -> Work<'a, String> {
        Box::pin(async move {
            session.require_one_pack("inspect")?;
            let inputs = session.inspect().await?.iter().join("\n\n");
            #[cfg(feature = "charts")]
            if let Some(target) = &self.output {
                crate::inputs_chart(session).await?.save(session, target).await?;
            }
            let unused = session.first_pack().unused_inputs(&session.options().inputs);
            Ok(format!("{inputs}\n\n{}{}", settings(session), unused.map(|text| format!("\n{text}.")).join("")))
        })
    }
}
