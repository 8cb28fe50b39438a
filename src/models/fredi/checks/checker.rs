//! What a check keeps as it goes through a plan: what it has found, and how much work it may still do.

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::error::ArrowError;
use datafusion::error::DataFusionError;
use datafusion::execution::SessionState;
use datafusion::logical_expr::LogicalPlan;
use indexmap::IndexSet;

use super::amount::{Clashes, Mark};
use super::clashes;
use super::owner::{Models, Owner};

/// The largest table of the user's that is read for its labels.
pub const MOST_ROWS: usize = 20_000;
/// A check ends early past either of these: rows and terms handled in all, and steps or expressions within one another.
const MOST_WORK: usize = 20_000_000;
const MOST_DEPTH: usize = 200;

pub enum Stop {
    /// The check can go on once this has been run.
    Needs(Box<LogicalPlan>),
    Failed(String),
}

impl From<DataFusionError> for Stop {
    fn from(error: DataFusionError) -> Self {
        Self::Failed(error.to_string())
    }
}

impl From<ArrowError> for Stop {
    fn from(error: ArrowError) -> Self {
        Self::Failed(error.to_string())
    }
}

pub type Checked<T> = Result<T, Stop>;

/// What is wrong with a query, each with the SQL that mends it.
#[derive(Default)]
pub struct Findings {
    /// These stop it.
    pub faults: Vec<String>,
    /// These are of what is seldom meant.
    pub warnings: Vec<String>,
}

pub struct Checker<'a> {
    pub state: &'a SessionState,
    pub models: &'a Models<'a>,
    /// The pack of the built-in view that is being read, if it is not the user's own SQL.
    pub within: Option<Owner<'a>>,
    pub clashes: Clashes<'a>,
    /// Whether the query names a view that has variants and no `in_total`.
    pub lacks_in_total: bool,
    pub refusals: IndexSet<String>,
    pub warnings: Vec<String>,
    /// Whether every small table of the user's is read, and not only those that choose among cells.
    pub reads_every_table: bool,
    /// How many marks have been handed out.
    marks: Mark,
    /// The rows of the small parts, in the order that they are needed. None for one that failed or was not small.
    results: std::slice::Iter<'a, Option<RecordBatch>>,
    work: usize,
    depth: usize,
}

impl<'a> Checker<'a> {
    pub fn new(state: &'a SessionState, models: &'a Models<'a>, results: &'a [Option<RecordBatch>]) -> Self {
        Self {
            state,
            models,
            within: None,
            clashes: Clashes::new(),
            lacks_in_total: false,
            refusals: IndexSet::new(),
            warnings: Vec::new(),
            reads_every_table: false,
            marks: 0,
            results: results.iter(),
            work: 0,
            depth: 0,
        }
    }

    pub fn findings(self) -> Findings {
        let faults = self.refusals.into_iter().chain(clashes::faults(&self.clashes, !self.lacks_in_total)).collect();
        Findings { faults, warnings: self.warnings }
    }

    /// A mark that nothing else has.
    pub fn new_mark(&mut self) -> Mark {
        self.marks += 1;
        self.marks
    }

    /// Notes a fault of the user's own SQL.
    pub fn refuse(&mut self, text: String) {
        if self.within.is_none() {
            self.refusals.insert(text);
        }
    }

    /// The rows of a plan that reads no scenarios, if they are few.
    pub fn run(&mut self, plan: &LogicalPlan) -> Checked<Option<RecordBatch>> {
        self.results.next().cloned().ok_or_else(|| Stop::Needs(Box::new(plan.clone())))
    }

    pub fn spend(&mut self, work: usize) -> Checked<()> {
        self.work += work;
        if self.work > MOST_WORK { Err(Stop::Failed("it is too large".into())) } else { Ok(()) }
    }

    pub fn nested<T>(&mut self, step: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<T> {
        if self.depth == MOST_DEPTH {
            return Err(Stop::Failed("it is too deep".into()));
        }
        self.depth += 1;
        let result = step(self);
        self.depth -= 1;
        result
    }
}
