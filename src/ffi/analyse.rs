//! Adjacency, routes and comparison.

use super::arguments::{self, Slot, array, borrow, optional_text};
use super::model::{NdgisModel, derive};
use super::progress::{NdgisProgress, watch};
use super::status::{NdgisStatus, guard};
use super::table::NdgisTable;
use crate::analyse::{
    Comparison, Leg, Relation, RouteOptions, Travel, adjacency_within, compare_within, route_with,
};
use crate::kernel::geometry::Geometry;
use crate::mesh::tolerances::CONTACT;
use libc::c_char;

/// What ndgis_route looks for. Features are given by their position.
///
/// @since 0.1.0
#[repr(C)]
#[derive(Clone, Copy)]
pub struct NdgisRoute {
    /// `sizeof(NdgisRoute)`.
    pub size: usize,
    /// The features where it may start.
    pub origins: *const u32,
    /// The length of `origins`.
    pub origin_count: usize,
    /// The features where it may end.
    pub goals: *const u32,
    /// The length of `goals`.
    pub goal_count: usize,
    /// The name of the axis along which it never goes back, and that has no length; or NULL.
    pub axis: *const c_char,
    /// One value: where along that axis it may start. NULL for anywhere.
    pub departure: *const f64,
    /// One number: features are in contact across a gap of this many metres. NULL for 0.005.
    /// @since 0.2.0
    pub tolerance: *const f64,
    /// The features that it may pass through, besides its ends; NULL for all.
    /// @since 0.2.0
    pub passable: *const u32,
    /// The length of `passable`; 0 if that is NULL.
    /// @since 0.2.0
    pub passable_count: usize,
}

/// As ndgis_adjacency_within, with a tolerance of 0.005 m.
///
/// @param model The model.
/// @param axis The name of the axis that contacts start and end on, or NULL.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param links Receives a new table with a row for each pair of adjacent features.
/// @param nodes NULL, or receives a new table with a row for each feature.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_adjacency(
    model: *const NdgisModel,
    axis: *const c_char,
    progress: *const NdgisProgress,
    links: *mut *mut NdgisTable,
    nodes: *mut *mut NdgisTable,
) -> NdgisStatus {
    unsafe { ndgis_adjacency_within(model, axis, CONTACT, progress, links, nodes) }
}

/// Makes the dual graph of the features, drawn on the first three axes.
///
/// @param model The model.
/// @param axis The name of the axis that contacts start and end on, or NULL.
/// @param tolerance In metres, 0 or more. Facets also count as shared where they face each other
///   within this along x, y and z.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param links Receives a new table with a line for each pair that shares facets: the integers
///   "first" and "second", and the numbers "shared", "start" and "end" along `axis`, and
///   "mean_shared" between those. Where start and end are equal, the second succeeds the first.
/// @param nodes NULL, or receives a new table with a point inside each feature, the numbers
///   "exposed", and the integers "checked": 0 if contact within the tolerance could not be looked
///   for on all of its facets.
/// @since 0.2.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_adjacency_within(
    model: *const NdgisModel,
    axis: *const c_char,
    tolerance: f64,
    progress: *const NdgisProgress,
    links: *mut *mut NdgisTable,
    nodes: *mut *mut NdgisTable,
) -> NdgisStatus {
    guard(|| unsafe {
        let (links, nodes) = (Slot::new(links), Slot::new(nodes));
        links.require("links")?;
        let (model, axis) = (borrow(model, "model")?.whole()?, optional_text(axis, "axis")?);
        let graph = watch(progress, |p| adjacency_within(model, axis, tolerance, p))?;
        let through = |features: &[usize]| {
            Geometry::through(features.iter().map(|&f| &graph.nodes[f].position[..]))
        };
        let points: Vec<_> = (0..graph.nodes.len()).map(|feature| through(&[feature])).collect();
        let exposed = graph.nodes.iter().map(|node| node.exposed);
        let checked = graph.nodes.iter().map(|node| node.is_checked.into());
        nodes.fill(
            NdgisTable::of_geometries(&points)
                .numbers("exposed", exposed)
                .integers("checked", checked),
        );
        let all = graph.links.iter();
        let lines: Vec<_> = all.clone().map(|link| through(&link.features)).collect();
        let table = NdgisTable::of_geometries(&lines)
            .integers("first", all.clone().map(|link| link.features[0] as i64))
            .integers("second", all.clone().map(|link| link.features[1] as i64))
            .numbers("shared", all.clone().map(|link| link.shared))
            .numbers("start", all.clone().map(|link| Some(link.span?[0])))
            .numbers("end", all.clone().map(|link| Some(link.span?[1])))
            .numbers("mean_shared", all.map(|link| link.mean_shared));
        links.fill(table);
        Ok(())
    })
}

/// Finds the shortest route through adjacent features, from node to node.
///
/// @param model The model.
/// @param options Where it may start, pass and end. NULL names no ends, so it gives no route.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table, with no rows if there is no route. Each feature on it has the
///   line from the one before, the integers "source", and the numbers "distance" so far (metres
///   over degrees) and "arrival" along the axis.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_route(
    model: *const NdgisModel,
    options: *const NdgisRoute,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisTable,
) -> NdgisStatus {
    guard(|| unsafe {
        let out = Slot::new(out);
        let given = arguments::options(options, "options")?;
        let from = array(given.origins, given.origin_count, "options.origins")?;
        let to = array(given.goals, given.goal_count, "options.goals")?;
        let departure = given.departure.as_ref().copied().unwrap_or(f64::NEG_INFINITY);
        let travel =
            optional_text(given.axis, "options.axis")?.map(|axis| Travel { axis, departure });
        let tolerance = given.tolerance.as_ref().copied().unwrap_or(CONTACT);
        let passable = array(given.passable, given.passable_count, "options.passable")?;
        let passable = (!given.passable.is_null()).then_some(passable);
        derive(model, progress, out, |model, p| {
            let legs =
                route_with(model, from, to, &RouteOptions { travel, tolerance, passable }, p)?;
            let line = |ends: &[Leg]| Geometry::through(ends.iter().map(|leg| &leg.position[..]));
            let start = legs.first().map(|_| Geometry::default());
            let lines: Vec<_> = start.into_iter().chain(legs.windows(2).map(line)).collect();
            Ok(NdgisTable::of_geometries(&lines)
                .integers("source", legs.iter().map(|leg| leg.feature as i64))
                .numbers("distance", legs.iter().map(|leg| Some(leg.distance)))
                .numbers("arrival", legs.iter().map(|leg| Some(leg.arrival))))
        })
    })
}

/// As ndgis_compare_within, with a tolerance of 0.005 m.
///
/// @param first One model.
/// @param second Another, of the same dimension, with the same axes in the same units.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each pair that meets.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_compare(
    first: *const NdgisModel,
    second: *const NdgisModel,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisTable,
) -> NdgisStatus {
    unsafe { ndgis_compare_within(first, second, CONTACT, progress, out) }
}

/// Finds how the features of one model meet those of another.
///
/// @param first One model.
/// @param second Another, of the same dimension, with the same axes in the same units.
/// @param tolerance In metres, 0 or more. Gaps and overlaps up to this wide along x, y and z are
///   contact.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each pair that meets: the integers "first",
///   "second" and "dimension"; the texts "relation" ("equal", "overlap", "adjacent" or "touch");
///   and the numbers "measure", of the space that both fill. A pair with a solid that cannot be
///   intersected is "not checked", with dimension -1.
/// @since 0.2.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_compare_within(
    first: *const NdgisModel,
    second: *const NdgisModel,
    tolerance: f64,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisTable,
) -> NdgisStatus {
    guard(|| unsafe {
        let out = Slot::new(out);
        let second = borrow(second, "second")?.whole()?;
        derive(first, progress, out, |first, p| {
            let pairs = compare_within(first, second, tolerance, p)?;
            let word = |relation| match relation {
                Relation::Equal => "equal",
                Relation::Overlap => "overlap",
                Relation::Adjacent => "adjacent",
                Relation::Touch => "touch",
                Relation::NotChecked => "not checked",
            };
            let dimension = |pair: &Comparison| match pair.relation {
                Relation::NotChecked => -1,
                _ => pair.dimension as i64,
            };
            Ok(NdgisTable::of_rows(pairs.len())
                .integers("first", pairs.iter().map(|pair| pair.features[0] as i64))
                .integers("second", pairs.iter().map(|pair| pair.features[1] as i64))
                .integers("dimension", pairs.iter().map(dimension))
                .numbers("measure", pairs.iter().map(|pair| pair.measure))
                .texts("relation", pairs.iter().map(|pair| Some(word(pair.relation)))))
        })
    })
}
