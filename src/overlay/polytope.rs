//! The base of a prism in four dimensions or more. Booleans split it by the hyperplanes of the
//! other's facets, as in a binary space partition, and classify each piece by a point inside it.

use super::frame::CommonFrame;
use super::region::{Base, BooleanResult, Films, Keep, Operation, Region, zero_crossing};
use super::slabs::{self, BaseResult, CellBase, base_by_slabs};
use crate::construct::flattened;
use crate::kernel::blade::Vector;
use crate::kernel::box_index::Bounds;
use crate::kernel::error::Result;
use crate::kernel::progress::Progress;
use crate::mesh::Tolerances;
use crate::model::Model;
use crate::model::feature_index::Extent;
use crate::model::polytope::{Carved, Polytope};
use crate::model::splitter::Splitter;
use std::sync::Arc;

/// A cell of a small result may be this share of its size from flat.
const MAX_BEND_RATIO: f64 = 1e-4;

pub struct BoundedPolytope {
    shape: Polytope,
    bounds: Extent,
    measure: f64,
}

impl BoundedPolytope {
    /// The base for what is left of `whole`. Films go, unless they are more than half of
    /// `reference_size`.
    fn trim_films(
        whole: &Arc<Self>,
        carved: Carved,
        reference_size: f64,
        film: f64,
        progress: &Progress,
    ) -> Result<BaseResult<Self>> {
        let part = match carved {
            Carved::Nothing => return Ok((None, Films::None)),
            Carved::Whole => return Ok((Some(Arc::clone(whole)), Films::None)),
            Carved::Part(part) => part,
        };
        let thicker_than = |film: f64| {
            let cells = part.features.items().iter().copied();
            let cells: Vec<_> = cells.filter(|&cell| !part.is_film(cell, film)).collect();
            part.part(std::iter::once(&cells[..]))
        };
        let (exact, thick) = (thicker_than(0.0), thicker_than(film));
        let lost = exact.plain_measure() - thick.plain_measure();
        let (kept, films) = if lost > 0.0 && 2.0 * lost <= reference_size {
            (thick, Films::Dropped)
        } else {
            (exact, Films::None)
        };
        if kept.feature_count() == 0 {
            return Ok((None, films));
        }
        // Where a plane nearly contains a cell, rounding decides where it cuts, so the cut can be
        // bent.
        let limit =
            (Tolerances::USUAL.planarity / 2.0).min(MAX_BEND_RATIO * whole.bounds.diagonal());
        Ok((Some(Arc::new(Self::of_cells(flattened(kept, limit, progress)?, progress))), films))
    }

    /// The part of `whole` that is inside any of `cutters`, or outside all.
    fn carve(
        whole: &Model,
        cutters: &[&Arc<Self>],
        keep: Keep,
        frame: &CommonFrame,
        progress: &Progress,
    ) -> Result<Carved> {
        let shapes: Vec<_> = cutters.iter().map(|own| &own.shape).collect();
        let is_kept = |point: &Vector| keep.admits(cutters.iter().any(|own| own.contains(point)));
        // Towards an open end, all facets are parallel to the axis. If that part is split off
        // first, no sloping cut runs into it.
        let mut splitter = Splitter::new(whole);
        let mut cells = whole.features.items().to_vec();
        for plane in frame.planes_before_open_ends() {
            cells =
                cells.into_iter().flat_map(|cell| splitter.split(cell, &plane)).flatten().collect();
        }
        let parted =
            (cells.len() > whole.features.items().len()).then(|| splitter.to_model(&cells));
        Polytope::carve(parted.as_ref().unwrap_or(whole), &shapes, is_kept, progress)
    }

    fn shared(
        [a, b]: [&Arc<Self>; 2],
        frame: &CommonFrame,
        progress: &Progress,
    ) -> Result<BaseResult<Self>> {
        let carved = Self::carve(a.model(), &[b], Keep::Inside, frame, progress)?;
        Self::trim_films(a, carved, a.measure.min(b.measure), frame.space.tolerance, progress)
    }
}

impl CellBase for BoundedPolytope {
    fn of_cells(cells: Model, _: &Progress) -> Self {
        let shape = Polytope::new(cells);
        Self { bounds: shape.bounds(), measure: shape.measure(), shape }
    }

    fn model(&self) -> &Model {
        &self.shape.cells
    }

    fn combine_bases(
        operation: Operation,
        bases: &[&Arc<Self>],
        frame: &CommonFrame,
        progress: &Progress,
    ) -> BooleanResult<BaseResult<Self>> {
        let (first, film) = (bases[0], frame.space.tolerance);
        Ok(match operation {
            Operation::Intersection => Self::shared([first, bases[1]], frame, progress)?,
            Operation::Difference => {
                let (mut cutters, mut films) = (Vec::new(), Films::None);
                for &cutter in &bases[1..] {
                    match Self::shared([first, cutter], frame, progress)? {
                        (Some(_), _) => cutters.push(cutter),
                        (None, dropped) => films = films.max(dropped),
                    }
                }
                let carved = Self::carve(first.model(), &cutters, Keep::Outside, frame, progress)?;
                let (rest, dropped) =
                    Self::trim_films(first, carved, first.measure, film, progress)?;
                (rest, films.max(dropped))
            }
            // Carved out of one box, the parts come to share their facets, which then go.
            Operation::Union => {
                let all = bases.iter().fold(Bounds::EMPTY, |all, own| all.union(&own.bounds));
                let around = Model::of_box(&all.padded(all.diagonal() / 16.0), &first.model().axes);
                Self::trim_films(
                    first,
                    Self::carve(&around, bases, Keep::Inside, frame, progress)?,
                    0.0,
                    0.0,
                    progress,
                )?
            }
        })
    }
}

impl Base for BoundedPolytope {
    base_by_slabs!();

    fn bounds(&self) -> &Extent {
        &self.bounds
    }

    fn size(&self) -> f64 {
        self.measure
    }

    fn contains(&self, point: &Vector) -> bool {
        self.bounds.contains(&Bounds::of([*point])) && self.shape.contains(point)
    }

    fn crossings(&self, segment: [Vector; 2], found: &mut Vec<f64>) {
        for plane in self.shape.planes() {
            found.extend(zero_crossing(segment.map(|end| plane.height(end))));
        }
    }
}
