//! Polygon repair.

use super::arguments::{self, Slot, borrow};
use super::geometries::NdgisGeometries;
use super::progress::{NdgisProgress, watch};
use super::status::{NdgisStatus, guard};
use super::table::NdgisTable;
use crate::kernel::error::Error;
use crate::repair::{FillRule, PolygonOptions, repair_polygons};

/// Which points count as inside rings that cross or overlap.
#[repr(u32)]
pub enum NdgisFillRule {
    /// Rings are filled, holes subtracted from their shell, and parts united.
    Structure = 0,
    OddEven = 1,
    NonZero = 2,
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct NdgisPolygonOptions {
    pub size: usize,
    /// An NdgisFillRule.
    pub rule: u32,
    /// Parts smaller than this are dropped, and holes smaller than this are filled.
    pub min_area: f64,
}

/// Makes each polygon valid, on its own. Valid ones keep their coordinates bit for bit.
///
/// `out` has the geometries, the integers "source", and the texts "fault": what was wrong, or
/// NULL. `rejected` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_repair_polygons(
    polygons: *const NdgisGeometries,
    options: *const NdgisPolygonOptions,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisTable,
    rejected: *mut *mut NdgisTable,
) -> NdgisStatus {
    guard(|| unsafe {
        let (out, rejected) = (Slot::new(out), Slot::new(rejected));
        out.require("out")?;
        let polygons = borrow(polygons, "polygons")?;
        let NdgisPolygonOptions { rule, min_area, .. } = arguments::options(options, "options")?;
        let rule = match rule {
            rule if rule == NdgisFillRule::Structure as u32 => FillRule::Structure,
            rule if rule == NdgisFillRule::OddEven as u32 => FillRule::OddEven,
            rule if rule == NdgisFillRule::NonZero as u32 => FillRule::NonZero,
            other => return Err(Error::invalid(format!("{other} is not a fill rule"))),
        };
        let options = PolygonOptions { rule, min_area };
        let results = watch(progress, |p| repair_polygons(&polygons.items, &options, p))?;
        let kept = (0..).zip(&results).filter_map(|(i, result)| Some((i, result.as_ref().ok()?)));
        out.fill(
            NdgisTable::of_geometries(kept.clone().map(|(_, one)| &*one.geometry))
                .integers("source", kept.clone().map(|(source, _)| source))
                .texts("fault", kept.map(|(_, one)| one.fault)),
        );
        rejected.fill(polygons.rejections(results.into_iter().filter_map(Result::err).collect()));
        Ok(())
    })
}
