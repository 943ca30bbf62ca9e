//! Geometries going in.

use super::arguments::{Slot, array, borrow, borrow_mut, free, rows, text};
use super::progress::{NdgisProgress, watch};
use super::status::{NdgisStatus, guard};
use super::table::NdgisTable;
use crate::formats::wkb_scan::is_plain_polygon;
use crate::kernel::error::{Rejection, Result};
use crate::kernel::geometry::Geometry;
use crate::kernel::units::Units;
use crate::validate::solids::is_meant_as_solid;
use libc::c_char;
use rayon::prelude::*;
use std::collections::BTreeMap;

/// The geometries of a layer, one for each feature.
///
/// @since 0.1.0
pub struct NdgisGeometries {
    /// One that could not be read is empty here, which every algorithm rejects.
    pub(super) items: Vec<Geometry>,
    pub(super) units: Units,
    faults: BTreeMap<usize, String>,
}

impl NdgisGeometries {
    fn read<T: Sync>(sources: &[T], read: impl Fn(&T) -> Result<Geometry> + Sync + Send) -> Self {
        let results: Vec<_> = sources.par_iter().with_min_len(64).map(read).collect();
        let mut faults = BTreeMap::new();
        let keep = |(index, result): (usize, Result<Geometry>)| {
            result.map_err(|cause| faults.insert(index, cause.to_string())).unwrap_or_default()
        };
        let items = results.into_iter().enumerate().map(keep).collect();
        Self { items, units: Units::default(), faults }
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

/// Reads geometries from WKB. One that cannot be read does not fail this call: algorithms reject
/// that feature, with the cause.
///
/// @param bytes The WKB of all geometries, end to end: `offsets[count]` bytes.
/// @param offsets `count + 1` positions that never go down. Geometry i is `bytes[offsets[i]]` up to
///   `bytes[offsets[i + 1]]`; no bytes means a NULL geometry.
/// @param count The number of geometries.
/// @param out Receives the new geometries.
/// @since 0.1.0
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

/// Finds the geometries that programs may read differently: all but NULL and little-endian ISO
/// polygons and multipolygons with closed rings.
///
/// @param bytes `offsets[count]` bytes of WKB.
/// @param offsets `count + 1` positions, as for ndgis_geometries_from_wkb.
/// @param count The number of geometries.
/// @param out Receives a new table with a row for each one found: the integers "source".
/// @since 0.2.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_find_irregular_wkb(
    bytes: *const u8,
    offsets: *const usize,
    count: usize,
    out: *mut *mut NdgisTable,
) -> NdgisStatus {
    guard(|| unsafe {
        let out = Slot::new(out);
        out.require("out")?;
        let numbered = (0..).zip(rows(bytes, offsets, count, "bytes")?);
        let irregular = numbered.filter(|(_, wkb)| !wkb.is_empty() && !is_plain_polygon(wkb));
        let sources: Vec<i64> = irregular.map(|(source, _)| source).collect();
        out.fill(NdgisTable::of_rows(sources.len()).integers("source", sources.into_iter()));
        Ok(())
    })
}

/// As ndgis_geometries_from_wkb, from WKT.
///
/// @param texts `count` texts, none of them NULL.
/// @param count The number of geometries.
/// @param out Receives the new geometries.
/// @since 0.1.0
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

/// Says what the coordinates count in, which is metres until then. The calls on solids take their
/// tolerances in metres. Over degrees, heights and all measures are in metres too.
///
/// @param geometries The geometries to change. Their coordinates stay.
/// @param crs WKT that defines the ellipsoid for degrees. Any other text, also "", means WGS 84.
/// @param unit "degree", "mm", "cm", "km", "in", "ft", "yd" or "mi"; any other counts as metres.
/// @since 0.2.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_geometries_set_crs(
    geometries: *mut NdgisGeometries,
    crs: *const c_char,
    unit: *const c_char,
) -> NdgisStatus {
    guard(|| unsafe {
        borrow_mut(geometries, "geometries")?.units =
            Units::of_crs(text(crs, "crs")?, text(unit, "unit")?);
        Ok(())
    })
}

/// Gives the area of each geometry, and whether it is readable and meant as a solid.
///
/// @param geometries The geometries.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each: the numbers "area", of its shells less its
///   holes as seen from above; the integers "is_solid", 1 if its faces have walls or close around a
///   volume, which a repair of polygons would flatten; and the texts "fault", which say why it
///   could not be read, or are NULL.
/// @since 0.2.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_geometries_describe(
    geometries: *const NdgisGeometries,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisTable,
) -> NdgisStatus {
    guard(|| unsafe {
        let out = Slot::new(out);
        out.require("out")?;
        let NdgisGeometries { items, units, faults } = borrow(geometries, "geometries")?;
        let describe = |one: &Geometry| Ok((units.area(one), is_meant_as_solid(one, units)));
        let found = watch(progress, |p| p.map(items, describe))?;
        out.fill(
            NdgisTable::of_rows(items.len())
                .numbers("area", found.iter().map(|&(area, _)| area.is_finite().then_some(area)))
                .integers("is_solid", found.iter().map(|&(_, is_solid)| is_solid.into()))
                .texts("fault", (0..items.len()).map(|row| faults.get(&row))),
        );
        Ok(())
    })
}

/// Frees geometries.
///
/// @param geometries The handle, or NULL. It must not be used again.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_geometries_free(geometries: *mut NdgisGeometries) {
    unsafe { free(geometries) }
}
