//! What our own operators share.

use datafusion::arrow::datatypes::SchemaRef;
use datafusion::physical_expr::EquivalenceProperties;
use datafusion::physical_plan::execution_plan::{Boundedness, EmissionType};
use datafusion::physical_plan::{Partitioning, PlanProperties};

/// The properties of an operator that gives rows as it goes, and promises no order.
pub fn unordered(schema: SchemaRef, partitions: usize) -> PlanProperties {
    let partitioning = Partitioning::UnknownPartitioning(partitions);
    PlanProperties::new(
        EquivalenceProperties::new(schema),
        partitioning,
        EmissionType::Incremental,
        Boundedness::Bounded,
    )
}

/// The methods of `ExecutionPlan` that say the same for most of our operators. None has expressions to be rewritten.
/// `properties` gives the field of that name, and a `unary` operator reads its field `input`.
#[macro_export]
macro_rules! operator {
    (@ named $name:literal) => {
        fn name(&self) -> &str {
            $name
        }
    };
    (@ properties) => {
        fn properties(&self) -> &Arc<PlanProperties> {
            &self.properties
        }
    };
    (@ unary) => {
        fn children(&self) -> Vec<&Arc<dyn ExecutionPlan>> {
            vec![&self.input]
        }
    };
    (@ leaf) => {
        fn children(&self) -> Vec<&Arc<dyn ExecutionPlan>> {
            Vec::new()
        }

        fn with_new_children(self: Arc<Self>, _: Vec<Arc<dyn ExecutionPlan>>) -> Result<Arc<dyn ExecutionPlan>> {
            Ok(self)
        }
    };
    ($($part:ident $($name:literal)?),+) => {
        $($crate::operator!(@ $part $($name)?);)+

        fn apply_expressions(
            &self,
            _: &mut dyn FnMut(&Arc<dyn datafusion::physical_expr::PhysicalExpr>) -> Result<TreeNodeRecursion>,
        ) -> Result<TreeNodeRecursion> {
            Ok(TreeNodeRecursion::Continue)
        }
    };
}
