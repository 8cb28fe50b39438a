//! Methods of other crates' async traits, written so that they compile quickly.
//!
//! `#[async_trait]` gives each method its own bounds on lifetimes. Under bounds that it has not met before, the compiler
//! proves afresh that a future is `Send`. If the future holds a plan or an expression, that means walking the whole
//! syntax tree of SQL, which takes seconds for each method. A method with no bounds that returns a `BoxFuture` shares
//! one proof with all others. So our own traits declare their methods that way.

/// Implements a method of an async trait by calling an inherent one that returns a `BoxFuture`.
/// The methods that several types implement go by their names. Any other is given with its signature.
#[macro_export]
macro_rules! forward {
    (scan to $to:ident) => {
        $crate::forward!(scan<'a, 'b, 'c>(
            state: &'a dyn Session, projection: Option<&'b Vec<usize>>, filters: &'c [Expr], limit: Option<usize>
        ) -> Arc<dyn ExecutionPlan>, to $to);
    };
    (table to $to:ident) => {
        $crate::forward!(table<'a>(name: &'a str) -> Option<Arc<dyn TableProvider>>, to $to);
    };
    (table_type to $to:ident) => {
        $crate::forward!(table_type<'a>(name: &'a str) -> Option<TableType>, to $to);
    };
    (create_physical_plan to $to:ident) => {
        $crate::forward!(create_physical_plan<'a, 'b>(plan: &'a LogicalPlan, session: &'b dyn Session)
            -> Arc<dyn ExecutionPlan>, to $to);
    };
    ($method:ident $(<$($life:lifetime),*>)? ($($name:ident: $type:ty),*) -> $output:ty, to $to:ident) => {
        fn $method<'this, $($($life,)*)? 'future>(
            &'this self,
            $($name: $type),*
        ) -> futures::future::BoxFuture<'future, datafusion::error::Result<$output>>
        where
            'this: 'future,
            $($($life: 'future,)*)?
            Self: 'future,
        {
            self.$to($($name),*)
        }
    };
}

pub use crate::forward;
