//! How our operators cross the wire, beside Ballista's.

use std::sync::Arc;

use ballista_core::serde::BallistaPhysicalExtensionCodec;
use datafusion::arrow::ipc::reader::StreamReader;
use datafusion::arrow::ipc::writer::StreamWriter;
use datafusion::common::exec_err;
use datafusion::error::Result;
use datafusion::execution::TaskContext;
use datafusion::logical_expr::ScalarUDF;
use datafusion::physical_plan::ExecutionPlan;
use datafusion_proto::physical_plan::{PhysicalExtensionCodec, PhysicalProtoConverterExtension};

use super::lookups;
use super::messages::VERSION;
use super::remote::RemoteExec;
use super::worker::Worker;
use bydegree_core::error::At;

/// Begins each of our operators. No protobuf message begins with a zero.
const MARK: &[u8] = b"\0bydegree ";

/// An operator is the mark and version on one line, its spec as JSON on the next, and then its schema.
#[derive(Debug, Default)]
pub struct Codec {
    ballista: BallistaPhysicalExtensionCodec,
    worker: Option<Arc<Worker>>,
}

impl Codec {
    pub fn for_executor(worker: Arc<Worker>) -> Self {
        Self { worker: Some(worker), ..Self::default() }
    }
}

impl PhysicalExtensionCodec for Codec {
    fn try_encode_udf(&self, function: &ScalarUDF, bytes: &mut Vec<u8>) -> Result<()> {
        lookups::encode(function, bytes)
    }

    fn try_decode_udf(&self, name: &str, bytes: &[u8]) -> Result<Arc<ScalarUDF>> {
        lookups::decode(name, bytes)
    }

    fn try_decode(
        &self,
        bytes: &[u8],
        inputs: &[Arc<dyn ExecutionPlan>],
        context: &TaskContext,
        converter: &dyn PhysicalProtoConverterExtension,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        let Some(ours) = bytes.strip_prefix(MARK) else {
            return self.ballista.try_decode(bytes, inputs, context, converter);
        };
        match (&ours.splitn(3, |byte| *byte == b'\n').collect::<Vec<_>>()[..], inputs) {
            ([version, operator, schema], [input]) if *version == VERSION.as_bytes() => {
                let operator = serde_json::from_slice(operator).at("a plan")?;
                let schema = StreamReader::try_new(*schema, None)?.schema();
                Ok(Arc::new(RemoteExec::new(Arc::new(operator), schema, Arc::clone(input), self.worker.clone())))
            }
            _ => exec_err!("one machine has bydegree {VERSION}, and the client another. Use the same everywhere"),
        }
    }

    fn try_encode(
        &self,
        plan: Arc<dyn ExecutionPlan>,
        bytes: &mut Vec<u8>,
        converter: &dyn PhysicalProtoConverterExtension,
    ) -> Result<()> {
        let Some(ours) = plan.downcast_ref::<RemoteExec>() else {
            return self.ballista.try_encode(plan, bytes, converter);
        };
        bytes.extend(
            [MARK, VERSION.as_bytes(), b"\n", &serde_json::to_vec(&*ours.operator).at("a plan")?, b"\n"].concat(),
        );
        Ok(StreamWriter::try_new(bytes, &plan.schema())?.finish()?)
    }
}
