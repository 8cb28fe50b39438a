//! An ensemble and a scan of it, as descriptions from which another process makes the same ones.

use std::any::Any;
use std::ops::RangeInclusive;
use std::sync::Arc;

use datafusion::catalog::{Session, TableProvider};
use datafusion::execution::TaskContext;
use datafusion::logical_expr::Expr;
use datafusion_proto::logical_plan::from_proto::parse_expr;
use datafusion_proto::logical_plan::to_proto::serialize_expr;
use datafusion_proto::protobuf::LogicalExprNode;
use itertools::Itertools;
use prost::Message;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::lookups::ExprCodec;
use crate::error::{At, Error, Result};
use crate::io::absolute;
use crate::models::fredi::compiled::Growth;
use crate::pack::{Home, Pack};
use crate::prices::Conversion;
use crate::scenario::{Column, DriverTable, Ensemble, Lineage, ReadContext, Scan, ScenarioScanExec, Variation};

/// Expressions in DataFusion's own encoding.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Encoded(Vec<Vec<u8>>);

impl Encoded {
    pub fn new<'a>(exprs: impl IntoIterator<Item = &'a Expr>) -> Result<Self> {
        let encode = |expr| {
            let bytes = serialize_expr(expr, &ExprCodec).at("a plan")?.encode_to_vec();
            // One that is nested too deeply to be read must not be sent.
            LogicalExprNode::decode(&bytes[..]).at("a plan")?;
            Ok(bytes)
        };
        exprs.into_iter().map(encode).collect::<Result<_>>().map(Self)
    }

    pub fn decode(&self, context: &TaskContext) -> Result<Vec<Expr>> {
        let decode = |bytes: &Vec<u8>| {
            parse_expr(&LogicalExprNode::decode(&bytes[..]).at("a plan")?, context, &ExprCodec).at("a plan")
        };
        self.0.iter().map(decode).collect()
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct EnsembleSpec {
    pack: String,
    pack_sha256: String,
    sectors: Vec<String>,
    in_total: Vec<bool>,
    conversion: Option<Conversion>,
    last_year: i32,
    lineage: Lineage,
    fingerprint: Vec<u8>,
}

fn fingerprint(ensemble: &Ensemble) -> Vec<u8> {
    let mut hash = Sha256::new();
    for segment in ensemble.inputs.iter().flatten().flat_map(|input| &input.segments) {
        hash.update(format!("{:?} {} {}", segment.ids, segment.points, segment.checksum));
    }
    hash.finalize().to_vec()
}

impl EnsembleSpec {
    pub fn of(ensemble: &Ensemble) -> Result<Self> {
        let pack = &ensemble.pack;
        let mut lineage = ensemble.lineage.clone();
        if pack.source.is_empty() {
            return Err(Error::at(&pack.manifest().name, "no other process can open this pack"));
        } else if lineage.inputs.has_emissions() {
            let text = "with --emissions, queries run here and not on the cluster";
            ensemble.notes.warn(text, || text.into());
            return Err(Error::Usage(text.into()));
        } else if let Some(input) = ensemble.inputs.iter().flatten().find(|input| !input.is_of_files) {
            input.reader.warn("local", || format!("{}: its rows are only in this process, so queries run here and not on the cluster. To use the cluster, save them with bydegree sql -o", input.name));
            return Err(Error::at(&input.name, "no other process can read it"));
        }
        let Lineage { inputs, variations, .. } = &mut lineage;
        let mut sources =
            [&mut inputs.temp, &mut inputs.slr, &mut inputs.gdp, &mut inputs.pop].into_iter().flatten().collect_vec();
        for variation in variations {
            if let Variation::Climate { temp, slr, .. } = variation {
                sources.extend([temp].into_iter().chain(slr));
            }
        }
        sources.into_iter().for_each(|source| *source = absolute(source));
        Ok(Self {
            pack: pack.source.clone(),
            pack_sha256: pack.sha256().into(),
            sectors: pack.sectors().into_iter().map(str::to_owned).collect(),
            in_total: pack.contents.variants.iter().map(|variant| variant.in_total).collect(),
            conversion: pack.conversion,
            last_year: ensemble.last_year,
            lineage,
            fingerprint: fingerprint(ensemble),
        })
    }

    pub async fn open(&self, home: &Home, context: &ReadContext<'_>) -> Result<Ensemble> {
        let mut pack = Pack::open(&self.pack, home, context.stores, context.notes).await?;
        if pack.sha256() != self.pack_sha256 {
            return Err(Error::at(
                format_args!("pack {}", self.pack),
                "it is not the same as the client's. Install it again on both",
            ));
        } else if pack.sectors() != self.sectors {
            pack = pack.select(&self.sectors.iter().map(String::as_str).collect_vec())?;
        }
        if pack.contents.variants.iter().map(|variant| &variant.in_total).ne(&self.in_total) {
            pack = pack.counting(self.in_total.clone())?;
        }
        if let Some(conversion) = self.conversion {
            pack = pack.converted(conversion)?;
        }
        let mut ensemble = Ensemble::open(Arc::new(pack), &self.lineage.inputs, self.last_year, context).await?;
        for variation in &self.lineage.variations {
            ensemble = match variation {
                Variation::FixedClimate { temp_c, slr_cm } => ensemble.with_fixed_climate(*temp_c, *slr_cm),
                Variation::Climate { flag, temp, slr } => {
                    ensemble.with_climate(flag, temp, slr.as_ref(), context.stores).await?
                }
            };
        }
        if fingerprint(&ensemble) != self.fingerprint {
            let names = ensemble.inputs.iter().flatten().map(|input| &input.name).join(", ");
            return Err(Error::at(
                names,
                "these are not what the client read. Keep the inputs where all machines see the same files, such as S3",
            ));
        }
        Ok(ensemble)
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct ScanSpec {
    pub ensemble: EnsembleSpec,
    /// The table's columns after scenario and year.
    columns: Vec<(String, ColumnSpec)>,
    years: RangeInclusive<i32>,
    projection: Option<Vec<usize>>,
    filters: Encoded,
    pub partitions: usize,
}

impl ScanSpec {
    pub fn of(exec: &ScenarioScanExec) -> Result<Self> {
        let (table, projection, filters) = &exec.scan.origin;
        let names = table.schema().fields().iter().map(|field| field.name().clone()).collect_vec();
        Ok(Self {
            ensemble: EnsembleSpec::of(&table.ensemble)?,
            columns: names.into_iter().zip(table.columns.iter().map(ColumnSpec::of)).skip(DriverTable::KEYS).collect(),
            years: table.years.clone(),
            projection: projection.clone(),
            filters: Encoded::new(filters)?,
            partitions: exec.scan.partitions,
        })
    }

    pub fn plan(&self, ensemble: &Arc<Ensemble>, state: &dyn Session) -> Result<ScenarioScanExec> {
        let columns = self.columns.iter().map(|(name, spec)| (name.clone(), spec.column()));
        let table = DriverTable::new(ensemble, self.years.clone(), columns);
        let scan = table.plan(state, self.projection.as_ref(), &self.filters.decode(&state.task_ctx())?)?;
        Ok(ScenarioScanExec::new(Scan { partitions: self.partitions, is_in_one_process: false, ..scan })?)
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
enum ColumnSpec {
    Plain(Column),
    Growth(Growth),
}

impl ColumnSpec {
    fn of(column: &Column) -> Self {
        match column {
            Column::Formula(formula) if let Some(growth) = (&**formula as &dyn Any).downcast_ref() => {
                Self::Growth(*growth)
            }
            other => Self::Plain(other.clone()),
        }
    }

    fn column(&self) -> Column {
        match self {
            Self::Plain(column) => column.clone(),
            Self::Growth(growth) => Column::Formula(Arc::new(*growth)),
        }
    }
}
