//! Files that we have found, as a store that DataFusion's own scans can read. It has those files alone, as they were.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;
use std::time::SystemTime;

use async_trait::async_trait;
use bytes::Bytes;
use datafusion::datasource::physical_plan::ParquetSource;
use datafusion::datasource::physical_plan::parquet::DefaultParquetFileReaderFactory;
use futures::stream::{self, BoxStream};
use futures::{StreamExt, TryStreamExt};
use itertools::Itertools;
use object_store::path::Path;
use object_store::{
    CopyOptions, Error, GetOptions, GetResult, GetResultPayload, ListResult, MultipartUpload, ObjectMeta, ObjectStore,
    PutMultipartOptions, PutOptions, PutPayload, PutResult, Result,
};

use super::File;

/// A long read is made in pieces of this size.
const PIECE_BYTES: u64 = 8 << 20;

#[derive(Debug)]
pub struct FileStore(pub BTreeMap<Path, File>);

fn failure(error: impl std::error::Error + Send + Sync + 'static) -> Error {
    Error::Generic { store: "file", source: Box::new(error) }
}

fn read_only<T>() -> Result<T> {
    Err(Error::NotSupported { source: "these files are only read".into() })
}

pub fn meta(location: &Path, file: &File) -> ObjectMeta {
    let last_modified = file.modified.unwrap_or(SystemTime::UNIX_EPOCH).into();
    ObjectMeta { location: location.clone(), last_modified, size: file.size, e_tag: None, version: None }
}

impl FileStore {
    /// Has a scan read through this store, whichever store its plan names.
    pub fn serve(self: &Arc<Self>, scan: ParquetSource) -> ParquetSource {
        scan.with_parquet_file_reader_factory(Arc::new(DefaultParquetFileReaderFactory::new(Arc::clone(self) as _)))
    }

    fn file(&self, path: &Path) -> Result<&File> {
        self.0.get(path).ok_or_else(|| Error::NotFound { path: path.to_string(), source: "no such file".into() })
    }

    fn below(&self, folder: Option<&Path>) -> Vec<ObjectMeta> {
        let files = self.0.iter().filter(|(path, _)| folder.is_none_or(|folder| path.prefix_matches(folder)));
        files.map(|(path, file)| meta(path, file)).collect()
    }
}

impl fmt::Display for FileStore {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} files", self.0.len())
    }
}

#[async_trait]
impl ObjectStore for FileStore {
    async fn get_opts(&self, path: &Path, options: GetOptions) -> Result<GetResult> {
        let file = self.file(path)?.clone();
        let meta = meta(path, &file);
        let range = options.range.map_or(Ok(0..file.size), |range| range.as_range(file.size)).map_err(failure)?;
        let end = range.end;
        let read = move |start: u64| {
            let file = file.clone();
            let piece = start..end.min(start + PIECE_BYTES);
            async move { file.ranges(&[piece]).await.map(|mut bytes| bytes.swap_remove(0)) }
        };
        let pieces = stream::iter(range.clone().step_by(PIECE_BYTES as usize)).then(read).map_err(failure);
        Ok(GetResult { payload: GetResultPayload::Stream(pieces.boxed()), meta, range, attributes: Default::default() })
    }

    async fn get_ranges(&self, path: &Path, ranges: &[Range<u64>]) -> Result<Vec<Bytes>> {
        self.file(path)?.ranges(ranges).await.map_err(failure)
    }

    fn list(&self, folder: Option<&Path>) -> BoxStream<'static, Result<ObjectMeta>> {
        stream::iter(self.below(folder)).map(Ok).boxed()
    }

    async fn list_with_delimiter(&self, folder: Option<&Path>) -> Result<ListResult> {
        let depth = folder.map_or(0, |folder| folder.parts().count()) + 1;
        let (objects, deeper): (Vec<_>, Vec<_>) =
            self.below(folder).into_iter().partition(|file| file.location.parts().count() == depth);
        let folders = deeper.iter().map(|file| file.location.parts().take(depth).collect::<Path>());
        Ok(ListResult { common_prefixes: folders.unique().collect(), objects })
    }

    async fn put_opts(&self, _: &Path, _: PutPayload, _: PutOptions) -> Result<PutResult> {
        read_only()
    }

    async fn put_multipart_opts(&self, _: &Path, _: PutMultipartOptions) -> Result<Box<dyn MultipartUpload>> {
        read_only()
    }

    async fn copy_opts(&self, _: &Path, _: &Path, _: CopyOptions) -> Result<()> {
        read_only()
    }

    fn delete_stream(&self, _: BoxStream<'static, Result<Path>>) -> BoxStream<'static, Result<Path>> {
        stream::iter([read_only()]).boxed()
    }
}
