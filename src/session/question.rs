//! A question is a request that a session answers. The command and Python fill the same ones.

use futures::future::BoxFuture;

use super::{Options, Session};
use bydegree_core::error::{Result, built_without, require};
use bydegree_core::request::{Request, Topic};

/// Work that is done when it is awaited. Unlike an `async fn`'s, its code is not compiled again by each crate that awaits it.
pub type Work<'a, T> = BoxFuture<'a, Result<T>>;

/// Something to ask. Give it to [`Session::ask`], or have a [`crate::Call`] open a session that suits it.
pub trait Question: Request + Send + Sync {
    /// What it comes to.
    type Answer;

    /// The topics of the session's options that bear on it.
    fn topics(&self) -> Vec<Topic>;

    /// The rules that hold among its own options.
    fn check(&self) -> Result<()> {
        Ok(())
    }

    /// Checks the options of a session that is to be opened for it alone, and adds what it needs.
    fn prepare(&self, _: &mut Options) -> Result<()> {
        Ok(())
    }

    /// Whether it runs SQL of the user's, which may read any file and no pack.
    fn takes_any_query(&self) -> bool {
        false
    }

    /// Works it out, once it has been checked.
    fn answer<'a>(&'a self, session: &'a Session) -> Work<'a, Self::Answer>;
}

impl Session {
    /// Checks a question, and answers it.
    pub fn ask<'a, Q: Question<Answer: 'a> + ?Sized>(&'a self, question: &'a Q) -> Work<'a, Q::Answer> {
        Box::pin(async move {
            question.check()?;
            question.answer(self).await
        })
    }

    /// The rule of a question that is about one pack.
    pub(crate) fn require_one_pack(&self, question: &str) -> Result<()> {
        require(
            self.options.packs.len() <= 1,
            format!("{question} takes one --pack. To compare several, use a query"),
        )?;
        self.require_pack().map(drop)
    }
}

/// The rule for the name of a picture that is to be written.
pub fn check_picture(target: &str) -> Result<()> {
    cfg!(feature = "charts").then_some(()).ok_or_else(|| built_without("charts"))?;
    let is_known = [".svg", ".png"].iter().any(|extension| target.to_lowercase().ends_with(extension));
    require(is_known, format!("{}: a chart is written as .svg or .png", bydegree_io::redact(target)))
}
