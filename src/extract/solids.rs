//! Draws the volumes of a model as solids that are valid by ISO 19107.
//!
//! A model is exact, and may have vertices a hair apart where neighbours nearly meet. A validator
//! takes those for one, so such a solid is rounded on its way out. A solid that is drawn without a
//! fault is valid, by construction or by the validator.

use crate::kernel::box_index::Bounds;
use crate::kernel::box_pairs::more_pairs_meet_than;
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::progress::Progress;
use crate::kernel::units::{Frame, Units};
use crate::mesh::{Mesh, Tolerances};
use crate::model::Model;
use crate::model::layer::Layout;
use crate::repair::solids::round::{Welding, round};
use crate::topology::CellId;
use crate::validate::solids::{SolidKind, faults_of};

/// Rounding that changes more of the volume than this has made another solid.
const GREATEST_CHANGE: f64 = 0.01;
/// Vertices just the snap distance apart, as a millimetre grid has them, pass only some validators.
const SNAP_MARGIN: f64 = 1.005;
/// Validating and rounding compare the faces whose boxes meet. In a fan that is all of them, which
/// would take hours for a large one. So a solid may have this many such pairs, and this many more
/// for each face. A building or a terrain has a few dozen for each face.
const FREE_PAIRS: usize = 1_000_000;
const PAIRS_PER_FACE: usize = 200;
/// The fault of a solid with more pairs than that. Callers of the C API go by its first words.
const UNCHECKED: &str = "not checked, since too many of its faces lie in one place";

/// One feature of a layer.
pub struct Drawn {
    pub geometry: Geometry,
    /// Why it is a solid that could not be checked or made valid.
    pub fault: Option<String>,
}

impl Drawn {
    pub fn without_fault(geometry: Geometry) -> Self {
        Self { geometry, fault: None }
    }
}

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
    cells: &[CellId],
    rounding: Rounding,
    progress: &Progress,
) -> Result<Drawn> {
    let drawn = model.embedding().draw_union(3, cells, Layout::Xyz);
    let (units, tolerances) = (Units::of_crs(&model.crs, &model.axes[0].unit), &Tolerances::USUAL);
    let frame = Frame::new(std::slice::from_ref(&drawn), &units);
    let solid = &frame.geometries[0];
    // Prisms that an overlay has made side by side may be slivers, which are rounded away.
    if (cells.len() == 1 || rounding == Rounding::Least) && are_plain_prisms(model, cells, &frame) {
        return Ok(Drawn::without_fault(drawn));
    }
    if has_too_many_pairs(solid, progress)? {
        return Ok(Drawn { geometry: drawn, fault: Some(UNCHECKED.into()) });
    }
    let margin = if rounding == Rounding::UntilValid { SNAP_MARGIN } else { 1.0 };
    let strict = Tolerances { snap: margin * tolerances.snap, ..*tolerances };
    let faults = faults_of(solid, SolidKind::MultiSolid, &strict, progress)?;
    if faults.is_empty() && rounding == Rounding::Least {
        return Ok(Drawn::without_fault(drawn));
    }
    let mesh = Mesh::of_drawn(solid);
    // Validators also differ on a face that is all but a line.
    let is_sliver = |face| mesh.face_area(face) < tolerances.fine() * mesh.bounds(face).diagonal();
    if faults.is_empty() && !mesh.faces.iter().any(is_sliver) {
        return Ok(Drawn::without_fault(drawn));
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
            return Ok(Drawn::without_fault(frame.inverse().geometry(&mesh.to_geometry())));
        }
    }
    Ok(Drawn { geometry: drawn, fault: faults.first().map(ToString::to_string) })
}

/// Whether the cells are upright prisms between the same two heights, which share no wall, whose
/// floors do not touch themselves, and whose vertices are well apart. That is valid by
/// construction, and much quicker to tell than to validate.
fn are_plain_prisms(model: &Model, cells: &[CellId], frame: &Frame) -> bool {
    if cells.is_empty() || !model.is_extrusion() {
        return false;
    }
    let complex = &model.complex;
    let floor_and_roof = |cell| [0, 1].map(|end| complex.boundary(3, cell)[end].cell());
    let heights = |cell| floor_and_roof(cell).map(|face| model.vertex(complex.anchor(2, face))[2]);
    let is_plain = |&cell: &CellId| {
        let [floor, _] = floor_and_roof(cell);
        heights(cell) == heights(cells[0])
            && complex.closure(2, vec![floor], 0).len() == complex.boundary(2, floor).len()
    };
    let facet_count: usize = cells.iter().map(|&cell| complex.boundary(3, cell).len()).sum();
    let share_a_wall = cells.len() > 1 && complex.boundary_of_union(3, cells).len() < facet_count;
    if share_a_wall || !cells.iter().all(is_plain) {
        return false;
    }
    let place =
        |&vertex: &CellId| [0, 1, 2].map(|axis| model.vertex(vertex)[axis] * frame.scale[axis]);
    let points: Vec<_> = complex.closure(3, cells.to_vec(), 0).iter().map(place).collect();
    points.iter().flatten().all(|coordinate| coordinate.is_finite())
        && !Mesh { points, ..Mesh::default() }
            .has_points_within(SNAP_MARGIN * Tolerances::USUAL.snap)
}

fn has_too_many_pairs(solid: &Geometry, progress: &Progress) -> Result<bool> {
    let faces = solid.part_count();
    if faces.saturating_mul(faces) / 2 <= FREE_PAIRS {
        return Ok(false);
    }
    let mesh = Mesh::of_drawn(solid);
    let boxes: Vec<Bounds<3>> = mesh.faces.iter().map(|face| mesh.bounds(face)).collect();
    more_pairs_meet_than(FREE_PAIRS + PAIRS_PER_FACE * faces, &boxes, progress)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::construct::{Interval, extrude_polygons};
    use crate::extract::draw_features;
    use crate::kernel::geometry::Shape;
    use crate::model::Axis;
    use rand::{Rng, SeedableRng, rngs::SmallRng};
    use std::f64::consts::TAU;

    fn footprint(rings: impl IntoIterator<Item = Vec<[f64; 2]>>) -> Geometry {
        let mut polygons = Geometry::new(Shape::Polygons, false, false);
        for ring in rings {
            polygons.push_ring(ring.into_iter().map(|[x, y]| [x, y, 0.0, 0.0]));
            polygons.end_part();
        }
        polygons
    }

    fn extruded(footprints: &[Geometry], heights: &[Vec<Interval>]) -> Model {
        extrude_polygons(footprints, heights, &Axis::new("z", "m"), &Progress::default())
            .unwrap()
            .model
    }

    #[test]
    fn what_is_taken_for_plain_passes_the_validator() {
        let (mut random, progress) = (SmallRng::seed_from_u64(1), Progress::default());
        let mut touching = 0;
        for _ in 0..60 {
            let (sin, cos) = random.random_range(0.0..TAU).sin_cos();
            let place = |[x, y]: [f64; 2]| {
                let turned = [x * cos - y * sin + 85e3, x * sin + y * cos + 447e3];
                turned.map(|own| (own * 1e3).round() / 1e3)
            };
            let square = |cell: u8| {
                let [x, y] = [cell % 4, cell / 4].map(f64::from);
                [[x, y], [x + 1.0, y], [x + 1.0, y + 1.0], [x, y + 1.0]].map(place).to_vec()
            };
            // Squares that touch at corners, and a lower neighbour that cuts some of their walls.
            let owners: Vec<u8> = (0..16).map(|_| random.random_range(0..3)).collect();
            let own =
                |owner| footprint((0..16).filter(|&n| owners[n as usize] == owner).map(square));
            let heights = [3.0, 2.0].map(|top| vec![Interval::new(0.0, top)]);
            let model = extruded(&[own(0), own(1)], &heights);
            for cells in model.features.rows() {
                let drawn = model.embedding().draw_union(3, cells, Layout::Xyz);
                let frame = Frame::new(std::slice::from_ref(&drawn), &Units::default());
                if are_plain_prisms(&model, cells, &frame) {
                    let (kind, usual) = (SolidKind::MultiSolid, &Tolerances::USUAL);
                    assert_eq!(faults_of(&drawn, kind, usual, &progress).unwrap(), []);
                    let corners =
                        |cells: &[CellId]| model.complex.closure(3, cells.to_vec(), 0).len();
                    touching += usize::from(corners(cells) < cells.chunks(1).map(corners).sum());
                }
            }
        }
        assert!(touching > 30, "only {touching} had parts that touch");
    }

    #[test]
    fn a_large_fan_is_valid_if_it_is_plain_and_otherwise_unchecked() {
        let fault = |radius: f64| {
            let rim = |n: u32| (TAU * f64::from(n) / 2000.0).sin_cos();
            let corner = |(sin, cos)| [radius * cos, radius * sin];
            let blade = |n: u32| vec![[0.0; 2], corner(rim(2 * n)), corner(rim(2 * n + 1))];
            let fan = footprint((0..1000).map(blade));
            let model = extruded(&[fan], &[vec![Interval::new(0.0, 1.0)]]);
            let drawn = draw_features(&model, Rounding::Least, &Progress::default()).unwrap();
            assert_eq!(drawn[0].geometry.part_count(), 5000);
            drawn[0].fault.clone()
        };
        assert_eq!([fault(100.0), fault(0.1)], [None, Some(UNCHECKED.into())]);
    }
}
