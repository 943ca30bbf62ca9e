//! Linking levels of detail, or dates.

use super::arguments::{self, array, optional_array, optional_text, text};
use super::construct::build_from_geometries;
use super::geometries::NdgisGeometries;
use super::model::NdgisModel;
use super::progress::NdgisProgress;
use super::status::NdgisStatus;
use super::table::NdgisTable;
use crate::construct::levels::{Level, LinkOptions, Scheme, link_levels};
use crate::kernel::error::{Error, Result};
use crate::kernel::units::Units;
use crate::model::Axis;
use libc::c_char;
use std::ops::Range;

/// How a feature gets from one level to the next.
///
/// @since 0.1.0
#[repr(u32)]
pub enum NdgisScheme {
    /// The first that works of modify, match and collapse. For polygons where none does, sweep.
    Automatic = 0,
    /// It changes at once at the next level. A morph that fails falls back to this one.
    Simple = 1,
    /// Detail shrinks to the nearest corner of the plainer shape.
    Collapse = 2,
    /// The plainer shape is given the vertices that it lacks, and detail flattens onto it.
    Modify = 3,
    /// Detail is matched to whole edges and faces of the plainer shape, which cut it off.
    Match = 4,
    /// For polygons: land changes hands behind a moving front. This always works.
    /// @since 0.2.0
    Sweep = 5,
}

/// A new axis, and where along it the features lie.
///
/// @since 0.1.0
#[repr(C)]
#[derive(Clone, Copy)]
pub struct NdgisLevels {
    /// `sizeof(NdgisLevels)`.
    pub size: usize,
    /// The name of the new axis, as in NdgisExtrusion.
    pub axis: *const c_char,
    /// Free text or NULL, as in NdgisExtrusion.
    pub unit: *const c_char,
    /// The number of levels.
    pub count: usize,
    /// Each level's value along the axis: `count` of them, in any order.
    pub values: *const f64,
    /// `count + 1` positions: level i has the features from `offsets[i]` up to `offsets[i + 1]`.
    /// The first is 0 and the last is the number of features.
    pub offsets: *const usize,
    /// For each feature a number, or 0 for none. Equal numbers match. May be NULL.
    pub ids: *const u32,
    /// An NdgisScheme.
    pub scheme: u32,
    /// Not read: earlier releases had padding here.
    /// @since 0.2.0
    pub reserved: u32,
    /// If not 0, each id has only the levels at which it occurs, and is linked apart from the
    /// others. So it does not vanish at a level that lacks it.
    /// @since 0.2.0
    pub own_levels: u32,
}

type Arguments = (Vec<(f64, Range<usize>)>, Axis, LinkOptions);

unsafe fn read_levels(
    levels: *const NdgisLevels,
    features: usize,
    units: Units,
) -> Result<Arguments> {
    unsafe {
        let NdgisLevels { axis, unit, count, values, offsets, ids, scheme, own_levels, .. } =
            arguments::options(levels, "levels")?;
        let unit = optional_text(unit, "levels.unit")?.unwrap_or_default();
        let axis = Axis::new(text(axis, "levels.axis")?, unit);
        let values = array(values, count, "levels.values")?;
        let offsets = array(offsets, count + 1, "levels.offsets")?;
        if !offsets.is_sorted() || offsets[0] != 0 || offsets[count] != features {
            return Err(Error::invalid(format!("`levels.offsets` must rise from 0 to {features}")));
        }
        let scheme = match scheme {
            scheme if scheme == NdgisScheme::Automatic as u32 => Scheme::Automatic,
            scheme if scheme == NdgisScheme::Simple as u32 => Scheme::Simple,
            scheme if scheme == NdgisScheme::Collapse as u32 => Scheme::Collapse,
            scheme if scheme == NdgisScheme::Modify as u32 => Scheme::Modify,
            scheme if scheme == NdgisScheme::Match as u32 => Scheme::Match,
            scheme if scheme == NdgisScheme::Sweep as u32 => Scheme::Sweep,
            _ => return Err(Error::invalid(format!("{scheme} is no NdgisScheme"))),
        };
        let ids = optional_array(ids, features, "levels.ids")?;
        let ids = ids.iter().map(|&id| (id != 0).then_some(id)).collect();
        let spans = offsets.windows(2).map(|ends| ends[0]..ends[1]);
        let options = LinkOptions { scheme, ids, units, own_levels: own_levels != 0 };
        Ok((values.iter().copied().zip(spans).collect(), axis, options))
    }
}

/// Makes one model, of a dimension more, of polygons or solids at two or more levels. Each feature
/// lasts from its own level to the next, and those of the last level have no end.
///
/// @param geometries The features of all levels, one level after another.
/// @param levels The new axis, and which features each level has.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new model, with the attributes "level", "lineage", "scheme", "fallback"
///   and "joined", which docs/levels.md explains.
/// @param rejected NULL, or receives a new table of rejected features.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_link_levels(
    geometries: *const NdgisGeometries,
    levels: *const NdgisLevels,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisModel,
    rejected: *mut *mut NdgisTable,
) -> NdgisStatus {
    unsafe {
        build_from_geometries(
            geometries,
            progress,
            out,
            rejected,
            |input| read_levels(levels, input.items.len(), input.units),
            |input, (spans, axis, options), p| {
                let level =
                    |(at, span): &(f64, Range<_>)| Level::new(*at, &input.items[span.clone()]);
                link_levels(&spans.iter().map(level).collect::<Vec<_>>(), axis, options, p)
            },
        )
    }
}
