//! Bins a study, from its files to its pack.

use super::inputs::Places;
use super::study::Study;
use super::{assemble, steps};
use crate::Work;
use bydegree_core::error::{Error, Result};
use bydegree_core::notes::Notes;
use bydegree_io::Stores;
use bydegree_pack::{Home, Pack, Storage, saving};

impl Study {
    /// Bins the study and writes its pack, all or nothing.
    pub fn bin<'a>(&'a self, home: &'a Home, notes: &'a Notes) -> Work<'a, Pack> {
        Box::pin(self.work(home, notes))
    }

    async fn work(&self, home: &Home, notes: &Notes) -> Result<Pack> {
        let stores = &Stores::default();
        self.sources.iter().for_each(|(name, source)| stores.add_name(name, source.clone()));
        self.check()?;
        let base = match &self.extends {
            Some(name) => Some(Pack::open(name, home, stores, notes).await?),
            None => None,
        };
        if base.as_ref().is_some_and(|base| base.sectors().contains(&self.sector.as_str())) {
            return Err(Error::Usage(format!(
                "the pack to extend already has a sector named \"{}\". Choose another name",
                self.sector
            )));
        }
        let mut places = Places::new(base.as_ref());
        let context = steps::prepare(self, &mut places, stores, notes).await?;
        let (manifest, builder) = assemble::build(self, &context, &places, home).await?;
        let name = manifest.name.clone();
        // A bucket takes one file at a time, so there checksums show whether a write finished.
        let storage = if self.output.contains("://") { Storage::Sealed } else { Storage::Editable };
        let (pack, files) = builder.build(manifest, base.as_ref(), storage)?;
        saving::save(&name, files, self.output.trim_end_matches('/'), self.overwrite, stores).await.map(|()| pack)
    }
}
