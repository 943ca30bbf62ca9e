//! Draws the volumes of a model as solids that are valid by ISO 19107.
//!
//! A model is exact, and may have vertices a hair apart where neighbours nearly meet. A validator
//! takes those for one, so such a solid is rounded on its way out.

use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::progress::Progress;
use crate::kernel::units::{Frame, Units};
use crate::mesh::{Mesh, Tolerances};
use crate::model::Model;
use crate::repair::solids::round::{Welding, round};
use crate::validate::solids::{SolidKind, faults_of};

/// Rounding that changes more of the volume than this has made another solid.
const GREATEST_CHANGE: f64 = 0.01;

/// A geometry and, if it is a solid that could not be made valid, why.
pub type Drawn = (Geometry, Option<String>);

/// What is done where a solid touches itself.
#[derive(Clone, Copy, PartialEq)]
pub enum Touches {
    /// They came with the data, and are for a repair to change.
    Kept,
    Parted,
}

/// The union of some top cells of a model of x, y and z.
pub fn draw_solid(
    model: &Model,
    cells: &[u32],
    touches: Touches,
    progress: &Progress,
) -> Result<Drawn> {
    let drawn = model.embedding().draw_union(3, cells, true);
    let (units, tolerances) = (Units::of_crs(&model.crs, &model.axes[0].unit), &Tolerances::USUAL);
    let frame = Frame::new(std::slice::from_ref(&drawn), &units);
    let solid = &frame.geometries[0];
    if is_plain_prism(model, cells, &frame) {
        return Ok((drawn, None));
    }
    let faults = faults_of(solid, SolidKind::MultiSolid, tolerances, progress)?;
    let Some(fault) = faults.first() else { return Ok((drawn, None)) };
    let mesh = Mesh::of_drawn(solid);
    // Without any fine detail, it truly touches or crosses itself.
    if touches == Touches::Parted || mesh.has_points_within(tolerances.snap) {
        let volume = mesh.volume();
        let rounded =
            round(mesh, Welding::First, tolerances, progress)?.ok().map(|rounded| rounded.mesh);
        if let Some(mesh) =
            rounded.filter(|own| (own.volume() - volume).abs() <= GREATEST_CHANGE * volume)
        {
            return Ok((frame.inverse().geometry(&mesh.to_geometry()), None));
        }
    }
    let fault = Some(fault.to_string());
    Ok((drawn, fault))
}

/// Whether it is one upright prism whose floor does not touch itself, and whose vertices are well
/// apart. That is valid by construction, and much quicker to tell than to validate.
fn is_plain_prism(model: &Model, cells: &[u32], frame: &Frame) -> bool {
    let &[cell] = cells else { return false };
    if !model.is_upright() {
        return false;
    }
    let floor = model.complex.boundary(3, cell)[0].cell();
    let corners = model.complex.closure(2, vec![floor], 0).len();
    let place =
        |&vertex: &u32| [0, 1, 2].map(|axis| model.vertex(vertex)[axis] * frame.scale[axis]);
    let points: Vec<_> = model.complex.closure(3, vec![cell], 0).iter().map(place).collect();
    corners == model.complex.boundary(2, floor).len()
        && points.iter().flatten().all(|coordinate| coordinate.is_finite())
        && !Mesh { points, ..Mesh::default() }.has_points_within(Tolerances::USUAL.snap)
}
