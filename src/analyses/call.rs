//! A question, with the session that is to be opened for it.

use crate::session::topics::CLUSTER;
use crate::session::{Options, Question, Session, Work};
use bydegree_core::error::{Result, needs};
use bydegree_core::request;
use bydegree_core::request::{Form, Request, flags_of, note_idle, option, unused};

request! {
    /// Where a session's work is done.
    #[derive(Debug, Clone, Default)]
    #[non_exhaustive]
    pub struct Remote in CLUSTER {
        /// Do the work on the cluster whose scheduler is here, such as http://127.0.0.1:50050
        pub cluster: Option<String> => option("URL"),
        /// How many parts to cut the scenarios or draws into. Two to four for each core of the cluster is best [default: 16]
        pub cluster_parts: Option<usize> => option("N"),
    }
}

impl Remote {
    fn open(self, options: Result<Options>) -> Work<'static, Session> {
        Box::pin(async move {
            needs(&[("--cluster-parts", self.cluster_parts.is_some())], ("--cluster", self.cluster.is_some()))?;
            match self.cluster {
                None => Session::open(options?).await,
                #[cfg(feature = "cluster")]
                Some(url) => Session::open_on_cluster(options?, &url, self.cluster_parts.unwrap_or(16)).await,
                #[cfg(not(feature = "cluster"))]
                Some(_) => Err(bydegree_core::error::built_without("cluster")),
            }
        })
    }
}

/// A question, with the options of a session for it. As a request, it has only the options that the question uses.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Call<Q> {
    /// What is asked.
    pub question: Q,
    /// Those that the question adds need not be set.
    pub options: Options,
    /// Where the work is done.
    pub remote: Remote,
}

impl<Q: Question> Request for Call<Q> {
    fn fill(&mut self, form: &mut Form) -> Result<()> {
        self.question.fill(form)?;
        form.fill_only(&self.question.topics(), &mut self.options)?;
        form.fill_only(&self.question.topics(), &mut self.remote)
    }
}

impl<Q: Question + Clone> Call<Q> {
    /// Checks the question and the options, and opens a session that can be asked it.
    pub fn open(&self) -> Work<'static, Session> {
        self.remote.clone().open(self.prepared())
    }

    fn prepared(&self) -> Result<Options> {
        let (mut options, topics) = (self.options.clone(), self.question.topics());
        self.question.check()?;
        unused(&options, |flag| flag.topic.is_some_and(|topic| !topics.contains(&topic)), "this question")?;
        if self.question.takes_any_query() {
            options.pack_is_optional = true;
        } else if !flags_of(self).iter().any(|flag| flag.is_set && flag.reads_files) {
            note_idle(&options, &["decimal", "encoding"], "where no file is read", &options.notes);
        }
        self.question.prepare(&mut options).map(|()| options)
    }
}

#[cfg(test)]
mod tests {
    use super::{Call, flags_of};
    use crate::questions::{FundCost, Run};

    #[test]
    fn a_call_has_only_the_options_that_its_question_uses() {
        let names: Vec<_> = flags_of(&Call::<FundCost>::default()).into_iter().map(|flag| flag.name).collect();
        let has = |name: &str| names.iter().any(|other| other == name);
        assert_eq!(["gas", "dollar_year", "cluster", "temp", "pack"].map(has), [true, true, true, false, false]);

        let mut call = Call::<Run>::default();
        call.options.inputs.pulse = Some("pulse.csv".into());
        assert_eq!(call.prepared().unwrap_err().option().as_deref(), Some("pulse"));
    }
}
