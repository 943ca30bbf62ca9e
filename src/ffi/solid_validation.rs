//! Validating and measuring solids.

use super::arguments::{self, Slot, borrow};
use super::geometries::NdgisGeometries;
use super::progress::{NdgisProgress, watch};
use super::status::{NdgisStatus, guard};
use super::table::NdgisTable;
use crate::kernel::error::{Error, Result};
use crate::kernel::geometry::{Geometry, Shape};
use crate::kernel::units::Units;
use crate::validate::solids::{
    SolidChecks, SolidKind, find_overlaps, measure_solid_in, validate_solids,
};

/// What the faces of one feature should make.
#[repr(u32)]
pub enum NdgisSolidKind {
    /// One outer shell, with any cavities.
    Solid = 0,
    /// One or more solids, which may touch but not overlap.
    MultiSolid = 1,
    /// Nothing: each face is judged on its own.
    Surfaces = 2,
}

/// Settings for ndgis_validate_solids and ndgis_find_solid_overlaps. Lengths are in metres. For
/// each tolerance, 0 gives the default, and a negative number allows nothing.
///
/// @since 0.1.0
#[repr(C)]
#[derive(Clone, Copy)]
pub struct NdgisSolidChecks {
    /// `sizeof(NdgisSolidChecks)`.
    pub size: usize,
    /// What a feature should be: 0 one outer shell, with any cavities; 1 one or more solids, which
    /// may touch but not overlap; 2 faces that are each judged on their own.
    pub kind: u32,
    /// Vertices closer than this are one vertex. The default is 0.001.
    pub tolerance: f64,
    /// How far a vertex may lie from the plane of its face. The default is 0.01.
    pub planarity: f64,
    /// By how many degrees a face may fold. The default is 20.
    pub fold_angle: f64,
}

unsafe fn read_checks(options: *const NdgisSolidChecks, units: Units) -> Result<SolidChecks> {
    let given = unsafe { arguments::options(options, "options") }?;
    let usual = SolidChecks::default();
    let pick =
        |given: f64, usual| if given == 0.0 { usual } else { given.clamp(0.0, f64::INFINITY) };
    Ok(SolidChecks {
        units,
        tolerance: pick(given.tolerance, usual.tolerance),
        planarity: pick(given.planarity, usual.planarity),
        fold_angle: pick(given.fold_angle, usual.fold_angle),
        kind: match given.kind {
            kind if kind == NdgisSolidKind::Solid as u32 => SolidKind::Solid,
            kind if kind == NdgisSolidKind::MultiSolid as u32 => SolidKind::MultiSolid,
            kind if kind == NdgisSolidKind::Surfaces as u32 => SolidKind::Surfaces,
            other => return Err(Error::invalid(format!("{other} is not a kind of solid"))),
        },
    })
}

fn table_of_points(points: impl Iterator<Item = Option<[f64; 3]>>) -> NdgisTable {
    let draw = |point: Option<[f64; 3]>| {
        let mut geometry = Geometry::new(Shape::Points, true, false);
        point.into_iter().for_each(|[x, y, z]| geometry.push([x, y, z, 0.0]));
        geometry.end_part();
        geometry
    };
    NdgisTable::of_geometries(&points.map(draw).collect::<Vec<_>>())
}

/// Checks each solid against ISO 19107. A feature is valid if `out` has no row for it.
///
/// @param solids The solids, each given by its faces.
/// @param options NULL for the defaults.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each fault: a point at it, the integers "source",
///   "code" (as val3dity numbers them) and "face" (from 0, or -1), and the texts "detail".
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_validate_solids(
    solids: *const NdgisGeometries,
    options: *const NdgisSolidChecks,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisTable,
) -> NdgisStatus {
    guard(|| unsafe {
        let out = Slot::new(out);
        out.require("out")?;
        let solids = borrow(solids, "solids")?;
        let checks = read_checks(options, solids.units)?;
        let found = watch(progress, |p| validate_solids(&solids.items, &checks, p))?;
        let faults = (0..).zip(&found).flat_map(|(i, own)| own.iter().map(move |fault| (i, fault)));
        out.fill(
            table_of_points(faults.clone().map(|(_, fault)| fault.at))
                .integers("source", faults.clone().map(|(source, _)| source))
                .integers("code", faults.clone().map(|(_, fault)| fault.code.into()))
                .integers("face", faults.clone().map(|(_, f)| f.face.map_or(-1, |n| n as i64)))
                .texts("detail", faults.map(|(_, fault)| Some(&fault.detail))),
        );
        Ok(())
    })
}

/// Finds the pairs of valid solids that fill the same space, by more than the tolerance.
///
/// @param solids The solids. Invalid ones are passed over.
/// @param options NULL for the defaults. Whatever the `kind`, a feature may have several solids.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each pair: a point at the overlap, the integers
///   "first" and "second", and the numbers "volume".
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_find_solid_overlaps(
    solids: *const NdgisGeometries,
    options: *const NdgisSolidChecks,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisTable,
) -> NdgisStatus {
    guard(|| unsafe {
        let out = Slot::new(out);
        out.require("out")?;
        let solids = borrow(solids, "solids")?;
        let checks = read_checks(options, solids.units)?;
        let found = watch(progress, |p| find_overlaps(&solids.items, &checks, p))?;
        out.fill(
            table_of_points(found.iter().map(|overlap| Some(overlap.at)))
                .integers("first", found.iter().map(|overlap| overlap.features[0] as i64))
                .integers("second", found.iter().map(|overlap| overlap.features[1] as i64))
                .numbers("volume", found.iter().map(|overlap| Some(overlap.volume))),
        );
        Ok(())
    })
}

/// Measures faces as they are, in map units, or in metres over degrees.
///
/// @param solids The solids, each given by its faces.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each feature: the numbers
///   "surface_area" and "volume", which is missing unless the faces close, and the integers
///   "is_inside_out": 1 if most of what they enclose has them facing inward.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_measure_solids(
    solids: *const NdgisGeometries,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisTable,
) -> NdgisStatus {
    guard(|| unsafe {
        let out = Slot::new(out);
        out.require("out")?;
        let NdgisGeometries { items, units, .. } = borrow(solids, "solids")?;
        let measure = |one: &Geometry| {
            let (volume, area) = measure_solid_in(one, units);
            Ok((volume, area, area > 0.0 && Units::default().signed_volume(one) < 0.0))
        };
        let measures = watch(progress, |p| p.map(items, measure))?;
        out.fill(
            NdgisTable::of_rows(measures.len())
                .numbers("volume", measures.iter().map(|measure| measure.0))
                .numbers("surface_area", measures.iter().map(|measure| Some(measure.1)))
                .integers("is_inside_out", measures.iter().map(|measure| measure.2.into())),
        );
        Ok(())
    })
}
