//! The user's own SQL, which may read any model.

use crate::models::MODELS;
use crate::session::reply::Reply;
use crate::session::topics::{CLUSTER, DEGREES, OF_ANY, OF_PACKS, OF_POLICY, PLAIN, PULSE, TOTALS};
use crate::session::{Options, Question, Session, Work};
use bydegree_core::error::Result;
use bydegree_core::request;
use bydegree_core::request::{Topic, query};
use bydegree_sql::View;

request! {
    /// Statements of SQL, of which only the last may be a query.
    #[derive(Debug, Clone, Default)]
    #[non_exhaustive]
    pub struct Sql {
        /// One or more statements. With -o, the last one's result is written
        pub query: Option<String> => query().positional(),
    }
}

/// The topics of every model.
pub fn all_topics() -> Vec<Topic> {
    let own = MODELS.iter().flat_map(|model| model.topics);
    [OF_ANY, OF_PACKS, OF_POLICY, &[TOTALS, DEGREES, PULSE, PLAIN]].concat().iter().chain(own).copied().collect()
}

impl Question for Sql {
    type Answer = Reply;

    fn topics(&self) -> Vec<Topic> {
        [all_topics(), vec![CLUSTER]].concat()
    }

    fn prepare(&self, options: &mut Options) -> Result<()> {
        options.fund.iter().for_each(|fund| fund.note_idle("--fund-", &options.notes));
        Ok(())
    }

    fn takes_any_query(&self) -> bool {
        true
    }

    fn answer<'a>(&'a self, session: &'a Session) -> Work<'a, Reply> {
        session.script(self.query.as_deref().unwrap_or_default(), |_| ())
    }
}

/// Every query that is built in.
pub fn all_views() -> impl Iterator<Item = &'static View> {
    let views = MODELS.iter().flat_map(|model| (model.views)()).chain(crate::binning::STEPS);
    #[cfg(feature = "charts")]
    let views = views.chain(crate::models::fredi::charts::CHARTS).chain(crate::models::sv::charts::SV_CHARTS);
    views.fuse()
}
