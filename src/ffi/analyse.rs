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

#[repr(C)]
#[derive(Clone, Copy)]
pub struct NdgisRoute {
    pub size: usize,
    /// The features where it may start.
    pub origins: *const u32,
    pub origin_count: usize,
    /// The features where it may end.
    pub goals: *const u32,
    pub goal_count: usize,
    /// The axis along which it never goes back, and that has no length; or NULL.
    pub axis: *const c_char,
    /// Where along that axis it may start; NULL for anywhere.
    pub departure: *const f64,
    /// Features are in contact across a gap of this many metres; NULL for 0.005.
    pub tolerance: *const f64,
    /// The features that it may pass through, besides its ends; NULL for all.
    pub passable: *const u32,
    pub passable_count: usize,
}

/// ndgis_adjacency_within 0.005 m.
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

/// The dual graph of the features, drawn on the first three axes. `nodes` and `axis` may be NULL.
///
/// `nodes` has a point inside each feature, and the number "exposed". `links` has a line for each
/// pair that shares facets: the integers "first" and "second", and the numbers "shared", "start"
/// and "end" along `axis`, and "mean_shared" between those. Where start and end are equal, the
/// second succeeds the first.
///
/// Facets also count where they face each other within `tolerance` metres along x, y and z. The
/// integer "checked" of a node is 0 if that could not be looked for on all of its facets.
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
        let (model, axis) = (&borrow(model, "model")?.model, optional_text(axis, "axis")?);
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

/// The shortest route through adjacent features, from node to node; no rows if there is none. Each
/// feature on it has the line from the one before, the integer "source", and the numbers
/// "distance" so far and "arrival" along the axis.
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

/// ndgis_compare_within 0.005 m.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_compare(
    first: *const NdgisModel,
    second: *const NdgisModel,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisTable,
) -> NdgisStatus {
    unsafe { ndgis_compare_within(first, second, CONTACT, progress, out) }
}

/// A row for each pair of a feature of `first` and one of `second` that meet: the integers "first",
/// "second" and "dimension", and the text "relation": "equal", "overlap", "adjacent" or "touch".
///
/// Along x, y and z, gaps and overlaps up to `tolerance` metres wide are contact. The number
/// "measure" is that of the space which both fill. A pair with a solid that cannot be intersected is
/// "not checked", with dimension -1.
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
        let second = &borrow(second, "second")?.model;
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
