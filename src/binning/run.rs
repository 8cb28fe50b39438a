//! Bins a study, from its files to its pack.

use super::inputs::Places;
use super::study::Study;
use super::{assemble, steps};
use bydegree_core::error::{Error, Result};
use bydegree_core::notes::Notes;
use bydegree_io::Stores;
use bydegree_pack::{Home, Pack, Storage, saving};

impl Study {
    /// Bins the study and writes its pack, all or nothing.
    pub async fn bin(&self, home: &Home, notes: &Notes) -> Result<Pack> {
        self.bin_from(&Stores::default(), home, notes).await
    }

    /// The stores may have names for sources that are not files.
    pub(crate) async fn bin_from(&self, stores: &Stores, home: &Home, notes: &Notes) -> Result<Pack> {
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
