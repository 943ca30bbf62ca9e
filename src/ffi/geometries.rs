//! Geometries going in.

use super::arguments::{Slot, array, free, rows, text};
use super::status::{NdgisStatus, guard};
use super::table::NdgisTable;
use crate::kernel::error::{Rejection, Result};
use crate::kernel::geometry::Geometry;
use libc::c_char;
use rayon::prelude::*;
use std::collections::BTreeMap;

/// The geometries of a layer, one for each feature.
pub struct NdgisGeometries {
    /// One that could not be read is empty here, which every algorithm rejects.
    pub(super) items: Vec<Geometry>,
    faults: BTreeMap<usize, String>,
}

impl NdgisGeometries {
    fn read<T: Sync>(sources: &[T], read: impl Fn(&T) -> Result<Geometry> + Sync + Send) -> Self {
        let results: Vec<_> = sources.par_iter().with_min_len(64).map(read).collect();
        let mut faults = BTreeMap::new();
        let keep = |(index, result): (usize, Result<Geometry>)| {
            result.map_err(|cause| faults.insert(index, cause.to_string())).unwrap_or_default()
        };
        Self { items: results.into_iter().enumerate().map(keep).collect(), faults }
    }

    /// Gives the true cause for the features that could not be read.
    pub(super) fn explain(&self, rejected: &mut [Rejection]) {
        for rejection in rejected {
            if let Some(fault) = self.faults.get(&rejection.feature) {
                rejection.reason.clone_from(fault);
            }
        }
    }

    pub(super) fn rejections(&self, mut rejected: Vec<Rejection>) -> NdgisTable {
        self.explain(&mut rejected);
        NdgisTable::of_rejections(&rejected)
    }
}

/// Reads `count` geometries from WKB. Geometry i is `bytes[offsets[i]]` up to
/// `bytes[offsets[i + 1]]`; no bytes means NULL. One that cannot be read does not fail this call:
/// algorithms reject that feature, with the cause.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_geometries_from_wkb(
    bytes: *const u8,
    offsets: *const usize,
    count: usize,
    out: *mut *mut NdgisGeometries,
) -> NdgisStatus {
    guard(|| unsafe {
        let out = Slot::new(out);
        out.require("out")?;
        let sources = rows(bytes, offsets, count, "bytes")?;
        out.fill(NdgisGeometries::read(&sources, |wkb| Geometry::from_wkb(wkb)));
        Ok(())
    })
}

/// As ndgis_geometries_from_wkb, from `count` WKT texts.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_geometries_from_wkt(
    texts: *const *const c_char,
    count: usize,
    out: *mut *mut NdgisGeometries,
) -> NdgisStatus {
    guard(|| unsafe {
        let out = Slot::new(out);
        out.require("out")?;
        let texts = array(texts, count, "texts")?.iter().map(|&wkt| text(wkt, "texts[i]"));
        let sources = texts.collect::<Result<Vec<_>>>()?;
        out.fill(NdgisGeometries::read(&sources, |wkt| Geometry::from_wkt(wkt)));
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_geometries_free(geometries: *mut NdgisGeometries) {
    unsafe { free(geometries) }
}
