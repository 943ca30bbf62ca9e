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
/// Vertices just the snap distance apart, as a millimetre grid has them, pass only some validators.
const MARGIN: f64 = 1.005;

/// A geometry and, if it is a solid that could not be made valid, why.
pub type Drawn = (Geometry, Option<String>);

/// How far drawing goes to make a solid valid.
#[derive(Clone, Copy, PartialEq)]
pub enum Rounding {
    /// Only fine details are rounded. Other faults came with the data, and are for a repair.
    Least,
    /// For solids that an overlay has made: they are also parted where they touch themselves.
    UntilValid,
}

/// The union of some top cells of a model of x, y and z.
pub fn draw_solid(
    model: &Model,
    cells: &[u32],
    rounding: Rounding,
    progress: &Progress,
) -> Result<Drawn> {
    let drawn = model.embedding().draw_union(3, cells, true);
    let (units, tolerances) = (Units::of_crs(&model.crs, &model.axes[0].unit), &Tolerances::USUAL);
    let frame = Frame::new(std::slice::from_ref(&drawn), &units);
    let solid = &frame.geometries[0];
    if is_plain_prism(model, cells, &frame) {
        return Ok((drawn, None));
    }
    let margin = if rounding == Rounding::UntilValid { MARGIN } else { 1.0 };
    let strict = Tolerances { snap: margin * tolerances.snap, ..*tolerances };
    let faults = faults_of(solid, SolidKind::MultiSolid, &strict, progress)?;
    if faults.is_empty() && rounding == Rounding::Least {
        return Ok((drawn, None));
    }
    let mesh = Mesh::of_drawn(solid);
    // Validators also differ on a face that is all but a line.
    let is_sliver = |face| mesh.face_area(face) < tolerances.fine() * mesh.bounds(face).diagonal();
    if faults.is_empty() && !mesh.faces.iter().any(is_sliver) {
        return Ok((drawn, None));
    }
    // Without any fine detail, it truly touches or crosses itself.
    if rounding == Rounding::UntilValid || mesh.has_points_within(tolerances.snap) {
        let volume = mesh.volume();
        let rounded =
            round(mesh, Welding::First, tolerances, progress)?.ok().map(|rounded| rounded.mesh);
        let is_alike = |own: &Mesh| match rounding {
            Rounding::Least => (own.volume() - volume).abs() <= GREATEST_CHANGE * volume,
            // Of a sliver, a millimetre is a large share.
            Rounding::UntilValid => !own.faces.is_empty(),
        };
        if let Some(mesh) = rounded.filter(is_alike) {
            return Ok((frame.inverse().geometry(&mesh.to_geometry()), None));
        }
    }
    Ok((drawn, faults.first().map(ToString::to_string)))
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
        && !Mesh { points, ..Mesh::default() }.has_points_within(MARGIN * Tolerances::USUAL.snap)
}
