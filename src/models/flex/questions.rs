//! Standardize a panel, fit it, project a fit, and compare the two.

use std::num::NonZeroU32;

use super::parameters::FIELDS;
use super::{FitOptions, FlexInputs};
use crate::models::{ModelSchema, OpenModel};
use crate::session::question::check_picture;
use crate::session::reply::Reply;
use crate::session::topics::{CLUSTER, OF_ANY};
use crate::session::{Options, Question, Session, Work};
use bydegree_core::error::Result;
use bydegree_core::numbers::readable;
use bydegree_core::request;
use bydegree_core::request::{Topic, group, option, query, source, switch};

request! {
    /// A table of your own, as the method's nine columns.
    #[derive(Debug, Clone, Default)]
    #[non_exhaustive]
    pub struct FlexPanel {
        /// Simulated outcomes, with the columns region, year, y, T, log_income, w, and if it has them sdev and scenario
        pub panel: String => source().shown_as("PANEL").positional().required(),
        /// The panel's own names for those, as in y=deaths,income=gdppc,scenario=rcp+ssp
        pub columns: Vec<String> => option("STANDARD=OWN,..."),
    }
}

request! {
    /// Each region's parameters, and the global results.
    #[derive(Debug, Clone, Default)]
    #[non_exhaustive]
    pub struct FlexFit {
        /// What is fitted.
        pub panel: FlexPanel => group(),
        /// How.
        pub options: FitOptions => group(),
    }
}

request! {
    /// Damages by scenario, region and year.
    #[derive(Debug, Clone, Default)]
    #[non_exhaustive]
    pub struct FlexProjection {
        /// A file of fitted parameters
        pub parameters: String => source().shown_as("PARAMETERS").positional().required(),
        /// Warming on the fit's own scale. Columns: year, T, and if wanted scenario and region
        pub temp: String => source().required(),
        /// Income per person in the fit's own units. Columns: year, income or log_income, and if wanted scenario and region
        pub income: String => source().required(),
        /// Give this many Monte Carlo draws in place of point values
        pub draws: Option<NonZeroU32> => option("N"),
        /// The draws' seed [default: 0]
        pub seed: Option<u64> => option("S"),
        /// Write this query's rows. The tables are in the schema flex
        pub sql: Option<String> => query(),
    }
}

request! {
    /// How near a damage function comes to a panel, across regions.
    #[derive(Debug, Clone, Default)]
    #[non_exhaustive]
    pub struct FlexComparison {
        /// A file of fitted parameters
        pub parameters: String => source().shown_as("PARAMETERS").positional().required(),
        /// What it is compared with.
        pub panel: FlexPanel => group(),
        /// Years, ranges such as 2080-2099, "last" or "each" [default: last]
        pub periods: Vec<String> => option("A-B,...").or_number(),
        /// Write each region's two values, in place of the statistics
        pub by_region: bool => switch(),
        /// Draw one against the other: .svg or .png
        pub plot: Option<String> => option("FILE"),
    }
}

fn alone(options: &mut Options, inputs: FlexInputs) -> Result<()> {
    options.stand_alone();
    options.flex.insert(inputs).check()
}

/// These rows come in the order that they are made, which is the same with any number of cores.
fn in_order<'a>(session: &'a Session, query: &'a str) -> Work<'a, Reply> {
    Box::pin(async move { Ok(Reply::new(session.in_order(query).await?, query)) })
}

impl FlexPanel {
    fn inputs(&self) -> FlexInputs {
        FlexInputs { panel: Some(self.panel.clone()), columns: self.columns.clone(), ..FlexInputs::default() }
    }
}

impl Question for FlexPanel {
    type Answer = Reply;

    fn topics(&self) -> Vec<Topic> {
        OF_ANY.into()
    }

    fn prepare(&self, options: &mut Options) -> Result<()> {
        alone(options, self.inputs())
    }

    fn answer<'a>(&'a self, session: &'a Session) -> Work<'a, Reply> {
        in_order(session, "SELECT * FROM flex.panel")
    }
}

impl Question for FlexFit {
    type Answer = Reply;

    fn topics(&self) -> Vec<Topic> {
        OF_ANY.into()
    }

    fn prepare(&self, options: &mut Options) -> Result<()> {
        alone(options, FlexInputs { fit: Some(self.options), ..self.panel.inputs() })
    }

    fn answer<'a>(&'a self, session: &'a Session) -> Work<'a, Reply> {
        Box::pin(async move {
            let query = format!("SELECT {} FROM flex.parameters ORDER BY quantile, region", FIELDS.join(", "));
            let reply = Reply::of_query(session, &query).await?;
            let mut results = session.model("flex").map(ModelSchema::results).unwrap_or_default();
            results["inputs"] = session.model("flex").and_then(OpenModel::facts).unwrap_or_default().into();
            let [gamma, error] = ["gamma", "gamma_se"].map(|name| readable(results[name].as_f64().unwrap_or_default()));
            let (rows, regions) = (&results["n_used"], &results["n_regions"]);
            let remark =
                format!("gamma is {gamma} (standard error {error}, from {rows} rows). {regions} regions were fitted");
            Ok(Reply { remark: Some(remark), global_results: Some(results), ..reply })
        })
    }
}

impl Question for FlexProjection {
    type Answer = Reply;

    fn topics(&self) -> Vec<Topic> {
        [OF_ANY, &[CLUSTER]].concat()
    }

    fn prepare(&self, options: &mut Options) -> Result<()> {
        let [parameters, temp, income] =
            [&self.parameters, &self.temp, &self.income].map(|source| Some(source.clone()));
        alone(
            options,
            FlexInputs { parameters, temp, income, draws: self.draws, seed: self.seed, ..FlexInputs::default() },
        )
    }

    fn answer<'a>(&'a self, session: &'a Session) -> Work<'a, Reply> {
        match (&self.sql, self.draws) {
            (Some(query), _) => Box::pin(Reply::of_query(session, query)),
            (_, None) => in_order(session, "SELECT scenario, region, year, damage FROM flex.points"),
            _ => in_order(session, "SELECT scenario, draw, region, year, damage FROM flex.draws"),
        }
    }
}

impl Question for FlexComparison {
    type Answer = Reply;

    fn topics(&self) -> Vec<Topic> {
        OF_ANY.into()
    }

    fn check(&self) -> Result<()> {
        self.plot.as_deref().map_or(Ok(()), check_picture)
    }

    fn prepare(&self, options: &mut Options) -> Result<()> {
        let parameters = Some(self.parameters.clone());
        alone(options, FlexInputs { parameters, periods: self.periods.clone(), ..self.panel.inputs() })
    }

    fn answer<'a>(&'a self, session: &'a Session) -> Work<'a, Reply> {
        Box::pin(async move {
            #[cfg(feature = "charts")]
            if let Some(target) = &self.plot {
                super::chart::flex_figure(session).await?.save(session, target).await?;
            }
            let (view, region) = if self.by_region { ("flex_and_raw", ", region") } else { ("comparison", "") };
            let order = format!("TRY_CAST(scenario AS BIGINT), scenario, period{region}");
            Reply::of_query(session, &format!("SELECT * FROM flex.{view} ORDER BY {order}")).await
        })
    }
}
