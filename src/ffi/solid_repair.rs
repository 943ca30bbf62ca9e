//! Repairing solids, and making partitions of them.

use super::arguments::{self, Slot, borrow, optional_array};
use super::geometries::NdgisGeometries;
use super::model::NdgisModel;
use super::progress::{NdgisProgress, watch};
use super::status::{NdgisStatus, guard};
use super::table::NdgisTable;
use crate::construct::model_of_partition;
use crate::kernel::error::{Error, Result};
use crate::repair::solids::{
    PartitionOptions, Role, SolidOutcome, SolidRepairOptions, partition_solids, repair_solids,
};

/// Settings for ndgis_repair_solids. Lengths are in metres.
///
/// @since 0.1.0
#[repr(C)]
#[derive(Clone, Copy)]
pub struct NdgisSolidRepairOptions {
    /// `sizeof(NdgisSolidRepairOptions)`.
    pub size: usize,
    /// The widest distance over which vertices are welded. 0 means 0.03.
    pub tolerance: f64,
    /// How far a vertex may lie from the plane of its face. 0 means 0.01.
    pub planarity: f64,
}

/// What a solid is to a partition.
#[repr(u32)]
pub enum NdgisRole {
    /// Keeps its room, less the openings.
    Structure = 0,
    /// Carved out of the structure, and not in the result.
    Opening = 1,
    /// Takes what room the carved structure leaves.
    Fixture = 2,
    /// Comes last, and takes the room that is left.
    Space = 3,
}

/// Settings for ndgis_partition_solids.
///
/// @since 0.1.0
#[repr(C)]
#[derive(Clone, Copy)]
pub struct NdgisPartitionOptions {
    /// `sizeof(NdgisPartitionOptions)`.
    pub size: usize,
    /// Gaps and overlaps up to this many metres wide are closed by snapping. 0 means 0.005.
    pub tolerance: f64,
    /// A number for each feature, or NULL. The highest keeps an overlap; among equals, the first.
    /// NaN is the lowest.
    pub priorities: *const f64,
    /// NULL, or a role for each feature: 0 structure; 1 an opening, which is carved out of that and
    /// is not in the result; 2 a fixture, which takes what room the carved structure leaves; 3 a
    /// space, which takes the room that is then left.
    pub roles: *const u32,
}

fn or_default(value: f64, default: f64) -> f64 {
    if value == 0.0 { default } else { value }
}

fn hand_over(
    input: &NdgisGeometries,
    results: Vec<SolidOutcome>,
    out: Slot<NdgisTable>,
    rejected: Slot<NdgisTable>,
) {
    let kept = (0..).zip(&results).filter_map(|(i, result)| Some((i, result.as_ref().ok()?)));
    let solids = kept.clone().map(|(_, solid)| solid);
    let actions = solids.clone().map(|one| Some(one.actions.join(", ")).filter(|t| !t.is_empty()));
    out.fill(
        NdgisTable::of_geometries(solids.clone().map(|one| &*one.geometry))
            .integers("source", kept.map(|(source, _)| source))
            .texts("repairs", actions)
            .texts("semantics", solids.clone().map(|one| one.geometry.semantics()))
            .numbers("max_shift", solids.clone().map(|one| Some(one.shift)))
            .numbers("dropped", solids.clone().map(|one| one.dropped))
            .numbers("volume", solids.clone().map(|one| Some(one.volume)))
            .numbers("surface_area", solids.map(|one| Some(one.surface_area))),
    );
    rejected.fill(input.rejections(results.into_iter().filter_map(|one| one.err()).collect()));
}

/// Makes each feature's faces into valid solids, on its own. Valid ones come back bit for bit.
///
/// @param solids The solids, each given by its faces.
/// @param options NULL for the defaults.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table with a row for each feature that is kept: its geometry, the
///   integers "source", the texts "repairs" (what was done, or NULL) and "semantics" (as for
///   ndgis_geometries_set_semantics), and the numbers "max_shift", "volume",
///   "surface_area" and "dropped": about what share of the given faces enclosed nothing, and is
///   gone.
/// @param rejected NULL, or receives a new table of rejected features.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_repair_solids(
    solids: *const NdgisGeometries,
    options: *const NdgisSolidRepairOptions,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisTable,
    rejected: *mut *mut NdgisTable,
) -> NdgisStatus {
    guard(|| unsafe {
        let (out, rejected) = (Slot::new(out), Slot::new(rejected));
        out.require("out")?;
        let solids = borrow(solids, "solids")?;
        let given: NdgisSolidRepairOptions = arguments::options(options, "options")?;
        let default = SolidRepairOptions::default();
        let options = SolidRepairOptions {
            tolerance: or_default(given.tolerance, default.tolerance),
            planarity: or_default(given.planarity, default.planarity),
            units: solids.units,
        };
        let results = watch(progress, |p| repair_solids(&solids.items, &options, p))?;
        hand_over(solids, results, out, rejected);
        Ok(())
    })
}

unsafe fn read_partition(
    options: *const NdgisPartitionOptions,
    solids: &NdgisGeometries,
) -> Result<PartitionOptions> {
    let count = solids.items.len();
    let NdgisPartitionOptions { tolerance, priorities, roles, .. } =
        unsafe { arguments::options(options, "options") }?;
    let priorities = unsafe { optional_array(priorities, count, "priorities") }?;
    let roles = unsafe { optional_array(roles, count, "roles") }?;
    let read_role = |&role: &u32| match role {
        role if role == NdgisRole::Structure as u32 => Ok(Role::Structure),
        role if role == NdgisRole::Opening as u32 => Ok(Role::Opening),
        role if role == NdgisRole::Fixture as u32 => Ok(Role::Fixture),
        role if role == NdgisRole::Space as u32 => Ok(Role::Space),
        other => Err(Error::invalid(format!("{other} is not a role"))),
    };
    Ok(PartitionOptions {
        tolerance: or_default(tolerance, PartitionOptions::default().tolerance),
        priorities: priorities.to_vec(),
        roles: roles.iter().map(read_role).collect::<Result<_>>()?,
        units: solids.units,
    })
}

/// Repairs solids, snaps them together, carves the openings and removes all overlap.
///
/// @param solids The solids, each given by its faces.
/// @param options NULL for the defaults.
/// @param progress NULL, or a callback that follows the call and can cancel it.
/// @param out Receives a new table as for ndgis_repair_solids, with "dropped" missing.
/// @param model NULL, or receives a new model of the same solids, with their common faces shared.
/// @param rejected NULL, or receives a new table of rejected features. It lists the openings too.
/// @since 0.1.0
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndgis_partition_solids(
    solids: *const NdgisGeometries,
    options: *const NdgisPartitionOptions,
    progress: *const NdgisProgress,
    out: *mut *mut NdgisTable,
    model: *mut *mut NdgisModel,
    rejected: *mut *mut NdgisTable,
) -> NdgisStatus {
    let wants_model = !model.is_null();
    guard(|| unsafe {
        let (out, model, rejected) = (Slot::new(out), Slot::new(model), Slot::new(rejected));
        out.require("out")?;
        let solids = borrow(solids, "solids")?;
        let options = read_partition(options, solids)?;
        let (results, sewn) = watch(progress, |p| {
            let results = partition_solids(&solids.items, &options, &p.stage(0.0, 0.8))?;
            let sewn =
                wants_model.then(|| model_of_partition(&results, &options, &p.stage(0.8, 1.0)));
            Ok((results, sewn.transpose()?))
        })?;
        if let Some(sewn) = sewn {
            model.fill(NdgisModel::new(sewn));
        }
        hand_over(solids, results, out, rejected);
        Ok(())
    })
}
