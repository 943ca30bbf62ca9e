//! Orthographic, perspective and stereographic projections from any dimension down to three or two
//! (thesis §9.3).
//!
//! The model is rotated to put the camera on the last axis, and then loses one axis at a time.
//! Cells that share a vertex give it the very same image, so the result has no cracks.

use super::cells::{BYTES_PER_CELL, features_of_cells};
use crate::kernel::affine::{Transform, normalised, vector_of};
use crate::kernel::blade::Vector;
use crate::kernel::box_index::Bounds;
use crate::kernel::error::{Error, Result};
use crate::kernel::geometry::{Geometry, Shape};
use crate::kernel::limits::check_memory;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{add, length, scale, sub};
use crate::model::Model;
use crate::model::embedding::Embedding;
use crate::planar::triangulate::triangulate_flat;
use crate::repair::polygons::{PolygonOptions, repair_feature};
use crate::topology::CellId;
use crate::topology::chain::Signed;

/// How many times as far as the farthest vertex a camera stands, unless it is placed.
const CAMERA_DISTANCE: f64 = 3.0;
/// The pole of a stereographic projection has no image; points this near it stop moving out.
const NEAR_THE_POLE: f64 = 1e-3;
/// Likewise, a point is taken as at least this share of the camera's distance in front of it.
const NEAR_PLANE: f64 = 1e-9;

/// How an axis is taken away.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Lens {
    /// Along parallel lines.
    #[default]
    Orthographic,
    /// Towards the camera. What is as far from it as the target keeps its size.
    Perspective,
    /// Onto a sphere around the target, and from its pole on the camera's side onto a flat. Any
    /// further axes go by perspective.
    Stereographic,
}

/// What to project, and how.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Projection {
    /// The method.
    pub lens: Lens,
    /// The axes of the result: 2 or 3, and fewer than the model has.
    pub axes: usize,
    /// 0 for vertices, 1 for edges, 2 for faces.
    pub cell_dimension: usize,
    /// Where the first axis is taken away from; by default, from beyond the end of the last.
    pub camera: Option<Vec<f64>>,
    /// What the camera looks at; by default, the middle of the model.
    pub target: Option<Vec<f64>>,
    /// Into how many pieces a stereographic projection, which bends them, cuts edges.
    pub subdivisions: usize,
}

impl Default for Projection {
    fn default() -> Self {
        let lens = Lens::default();
        Self { lens, axes: 3, cell_dimension: 1, camera: None, target: None, subdivisions: 8 }
    }
}

/// The image of one cell.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ProjectedCell {
    /// Its number in the model.
    pub cell: usize,
    /// Empty for a face that is seen edge on in the plane.
    pub geometry: Geometry,
    /// The features that it is on, in rising order.
    pub features: Vec<u32>,
    /// How far its vertices are from the camera along the view, on average. For a stereographic
    /// projection, how far they are from the target.
    pub depth: f64,
}

/// The image of every cell of one dimension. Open ends are drawn a little beyond the data.
///
/// # Errors
///
/// [`Error::InvalidInput`] for settings outside their ranges, a camera or target without a usable
/// coordinate for each axis, a camera at its target, or a part of the model behind a perspective
/// camera. [`Error::TooLarge`] if the result would not fit, and [`Error::Cancelled`].
pub fn project(model: &Model, how: &Projection, progress: &Progress) -> Result<Vec<ProjectedCell>> {
    Ok(project_in_batches(model, how, progress, |batch| batch)?.into_iter().flatten().collect())
}

/// As [`project`], but each batch of a few thousand goes through `keep` as soon as it is drawn.
pub(crate) fn project_in_batches<T: Send>(
    model: &Model,
    how: &Projection,
    progress: &Progress,
    keep: impl Fn(Vec<ProjectedCell>) -> T + Sync,
) -> Result<Vec<T>> {
    let (axes, dimension) = (model.axes.len(), how.cell_dimension);
    if !(2..=3).contains(&how.axes) || how.axes >= axes {
        let wanted = how.axes;
        return Err(Error::invalid(format!(
            "cannot project from {axes} axes to {wanted}: the result has 2 or 3, and fewer than the model"
        )));
    }
    model.check_dimension(dimension)?;
    if dimension > 2 || !(1..=256).contains(&how.subdivisions) {
        return Err(Error::invalid("project vertices, edges or faces, in 1 to 256 subdivisions"));
    }
    let steps = if how.lens == Lens::Stereographic { how.subdivisions } else { 1 };
    let count = model.complex.count(dimension);
    let corners = if dimension == 2 { model.complex.boundaries(2).items().len() } else { count };
    let bytes = count * BYTES_PER_CELL + corners * steps.pow(dimension as u32) * 200;
    check_memory(bytes, "the projection")?;
    let view = View::new(model, how, progress)?;
    let features = features_of_cells(model, dimension, &progress.stage(0.0, 0.1))?;
    let see = |cell: CellId| {
        progress.check()?;
        let space = model.embedding();
        let vertices = model.complex.closure(dimension, vec![cell], 0);
        let depths = vertices.iter().map(|&vertex| view.see(space.position(vertex)).1);
        let depth = depths.sum::<f64>() / vertices.len() as f64;
        let mut geometry = view.draw(&space, cell, steps);
        if (dimension, how.axes) == (2, 2) {
            let valid = repair_feature(&geometry, &PolygonOptions::default(), &progress.silent())?;
            geometry = valid.into_geometry();
        }
        Ok(ProjectedCell { cell: cell.index(), geometry, features: features[cell].to_vec(), depth })
    };
    progress.stage(0.1, 1.0).map_batches(count, |batch| {
        batch.map(CellId::new).map(see).collect::<Result<_>>().map(&keep)
    })
}

struct View<'a> {
    how: &'a Projection,
    target: Vector,
    /// Turns the camera onto the last axis.
    rotation: Transform,
    /// For each axis to take away, the last first: it, and how far along it the camera is.
    cameras: Vec<(usize, f64)>,
    radius: f64,
}

impl<'a> View<'a> {
    fn new(model: &Model, how: &'a Projection, progress: &Progress) -> Result<Self> {
        let (axes, space) = (model.axes.len(), model.embedding());
        let vertices = || model.complex.cells(0).map(|vertex| space.position(vertex));
        let extent = Bounds::of(vertices());
        let target = match &how.target {
            Some(target) => vector_of(target, axes, "the target")?,
            None => scale(add(extent.min, extent.max), 0.5),
        };
        let mut rotation = Transform::translation(&vec![0.0; axes])?;
        let mut placed = None;
        if let Some(camera) = &how.camera {
            let back = sub(vector_of(camera, axes, "the camera")?, target);
            let unit =
                normalised(back).ok_or_else(|| Error::invalid("the camera is at its target"))?;
            (rotation, placed) = (Transform::aligning(axes, unit, axes - 1), Some(length(back)));
        }
        let radius = vertices().map(|point| length(sub(point, target))).fold(0.0, f64::max);
        let mut view = Self { how, target, rotation, cameras: Vec::new(), radius };
        for axis in (how.axes..axes).rev() {
            progress.check()?;
            let heights = vertices().map(|point| view.in_eye(point).0[axis]);
            let nearest = heights.clone().fold(f64::NEG_INFINITY, f64::max);
            // A bent edge can reach farther than its ends.
            let bulge = if how.lens == Lens::Stereographic { radius } else { 0.0 };
            let farthest = heights.fold(bulge, |most, height| most.max(height.abs()));
            let distance = placed.take().unwrap_or(if farthest > 0.0 {
                CAMERA_DISTANCE * farthest
            } else {
                1.0
            });
            if how.lens == Lens::Perspective && nearest >= distance {
                return Err(Error::invalid(
                    "a part of the model is behind the camera; move that back",
                ));
            }
            view.cameras.push((axis, distance));
        }
        Ok(view)
    }

    /// A point after the cameras so far, as seen from the target, and its depth.
    fn in_eye(&self, point: Vector) -> (Vector, f64) {
        let mut eye = self.rotation.moved(&sub(point, self.target));
        let mut depth = None;
        for &(axis, distance) in &self.cameras {
            let (factor, own_depth) = match (self.how.lens, depth) {
                (Lens::Orthographic, _) => (1.0, distance - eye[axis]),
                (Lens::Stereographic, None) => {
                    let (out, least) = (length(eye), f64::MIN_POSITIVE.sqrt());
                    (self.radius / (out - eye[axis]).max(NEAR_THE_POLE * out).max(least), out)
                }
                _ => {
                    let away = distance - eye[axis];
                    (distance / away.max(NEAR_PLANE * distance), away)
                }
            };
            eye[axis] = 0.0;
            (eye, depth) = (scale(eye, factor), depth.or(Some(own_depth)));
        }
        (eye, depth.unwrap_or_default())
    }

    fn see(&self, point: Vector) -> ([f64; 4], f64) {
        let (eye, depth) = self.in_eye(point);
        let is_unmoved = self.how.lens == Lens::Orthographic && self.how.camera.is_none();
        let [x, y, z, ..] = if is_unmoved { point } else { add(eye, self.target) };
        ([x, y, z, 0.0], depth)
    }

    fn draw(&self, space: &Embedding, cell: CellId, steps: usize) -> Geometry {
        let shape = [Shape::Points, Shape::Lines, Shape::Polygons][self.how.cell_dimension];
        let mut image = Geometry::new(shape, self.how.axes == 3, false);
        let at = |vertex: CellId| self.see(space.position(vertex)).0;
        // Whole-number weights give neighbouring pieces the very same corners.
        let blend = |corners: [CellId; 3], weights: [usize; 3]| {
            let mut terms = [0, 1, 2].map(|i| (corners[i], weights[i] as f64 / steps as f64));
            terms.sort_by_key(|term| term.0);
            let terms = terms.map(|(vertex, weight)| scale(space.position(vertex), weight));
            self.see(terms.into_iter().fold(Vector::default(), add)).0
        };
        match shape {
            Shape::Points => image.push(at(cell)),
            Shape::Lines => {
                let [a, b] = space.complex.ends(cell);
                (0..=steps).for_each(|i| image.push(blend([a, b, b], [steps - i, i, 0])));
            }
            Shape::Polygons => {
                let rings = space.rings(Signed::positive(cell));
                let plane = space.blade(2, cell).best_projection().0;
                let flat = |vertex| [0, 1].map(|i| space.position(vertex)[plane[i]]);
                let triangles =
                    (steps > 1).then(|| triangulate_flat(flat, rings.iter().map(|r| &r[..])));
                let Some(triangles) = triangles.flatten() else {
                    rings.iter().for_each(|ring| image.push_ring(ring.iter().map(|&v| at(v))));
                    image.end_part();
                    return image;
                };
                for corners in triangles {
                    for piece in subdivided(steps) {
                        image.push_ring(piece.map(|[i, j]| blend(corners, [steps - i - j, i, j])));
                        image.end_part();
                    }
                }
            }
        }
        image.end_part();
        image
    }
}

/// The small triangles of a triangle, by their steps towards its second and third corner.
fn subdivided(steps: usize) -> impl Iterator<Item = [[usize; 2]; 3]> {
    let grid = (0..steps).flat_map(move |i| (0..steps - i).map(move |j| (i, j)));
    grid.flat_map(move |(i, j)| {
        let inverted = (i + j + 1 < steps).then_some([[i + 1, j], [i + 1, j + 1], [i, j + 1]]);
        [[[i, j], [i + 1, j], [i, j + 1]]].into_iter().chain(inverted)
    })
}
