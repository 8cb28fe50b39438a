//! The expressions in a spec.

use datafusion::execution::TaskContext;
use datafusion::logical_expr::Expr;
use datafusion_proto::logical_plan::from_proto::parse_expr;
use datafusion_proto::logical_plan::to_proto::serialize_expr;
use datafusion_proto::protobuf::LogicalExprNode;
use prost::Message;
use serde::{Deserialize, Serialize};

use crate::cluster::lookups::ExprCodec;
use crate::cluster::messages::Blob;
use bydegree_core::error::{At, Result};

/// Expressions in DataFusion's own encoding.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Encoded(Vec<Blob>);

impl Encoded {
    pub fn new<'a>(exprs: impl IntoIterator<Item = &'a Expr>) -> Result<Self> {
        let encode = |expr| {
            let bytes = serialize_expr(expr, &ExprCodec).at("a plan")?.encode_to_vec();
            // One that is nested too deeply to be read must not be sent.
            LogicalExprNode::decode(&bytes[..]).at("a plan")?;
            Ok(Blob(bytes))
        };
        exprs.into_iter().map(encode).collect::<Result<_>>().map(Self)
    }

    pub fn decode(&self, context: &TaskContext) -> Result<Vec<Expr>> {
        let decode = |Blob(bytes): &Blob| {
            parse_expr(&LogicalExprNode::decode(&bytes[..]).at("a plan")?, context, &ExprCodec).at("a plan")
        };
        self.0.iter().map(decode).collect()
    }
}
