//! Tells roof, wall and ground by slope, for the faces that have no semantic surface.

use super::patches::covered_area;
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::Result;
use crate::kernel::geometry::Geometry;
use crate::kernel::predicates::Point3;
use crate::kernel::progress::Progress;
use crate::kernel::semantics::{RAISED_FACE, STEP};
use crate::kernel::vector::area_vector;
use crate::mesh::contact::{area_of, facing_patch};
use crate::mesh::plane::{Plane, unit};
use crate::mesh::triangles::Triangle;
use crate::mesh::{Face, Mesh};
use std::cell::LazyCell;

/// A face is a wall while its normal is within about 6° of level.
const WALL_TILT: f64 = 0.1;
/// A face that looks down can be ground if it reaches into this lowest share of its solid.
const GROUND_SHARE: f64 = 0.1;
/// In metres. A face that is less far above the base is a step in the ground, and no overhang.
const HEADROOM: f64 = 2.0;
/// A roof is flat if the Z of its unit normal is at least this: within about 2.5° of level.
const FLAT_ROOF_COSINE: f64 = 0.999;
const GROUND: &str = "GroundSurface";
const OVERHANG: &str = "OuterCeilingSurface";

/// The Z of a face's unit normal.
pub fn normal_z(solid: &Geometry, shell: usize) -> f64 {
    unit(area_vector(solid.vertices(shell).map(|vertex| solid.xyz(vertex))))[2]
}

/// Whether a face is a roof that is not flat.
pub fn is_pitched(solid: &Geometry, shell: usize) -> bool {
    (WALL_TILT..FLAT_ROOF_COSINE).contains(&normal_z(solid, shell))
}

/// A type for each face of each solid. They are in metres, with their faces outward.
///
/// A face that looks down is ground if it is low in its solid, unless most of it lies over
/// another floor. Faces that have a semantic surface are spared that last test.
pub fn types_by_slope(solids: &[&Geometry], progress: &Progress) -> Result<Vec<Vec<&'static str>>> {
    let types = progress.map(solids, |solid| Ok(types_in_solid(solid)))?;
    let needs_floor_test = |solid: usize, face: usize| {
        types[solid][face] == GROUND
            && solids[solid].labelled().is_none_or(|own| own.kind(own.labels[face]).is_none())
    };
    let numbers: Vec<usize> = (0..solids.len()).collect();
    if !numbers
        .iter()
        .any(|&solid| (0..types[solid].len()).any(|face| needs_floor_test(solid, face)))
    {
        return Ok(types);
    }
    let floors = progress.map(&numbers, |&solid| Ok(floors_of(solids[solid], &types[solid])))?;
    let all: Vec<Triangle> = floors.iter().flatten().flat_map(|floor| &floor.1).copied().collect();
    let index = BoxIndex::new(all.iter().map(|&triangle| Bounds::of(triangle)));
    let is_over_another = |triangles: &[Triangle]| {
        let in_plan = |triangle: Triangle| triangle.map(|[x, y, _]| [x, y, 0.0]);
        let mut patches = Vec::new();
        for &own in triangles {
            let mut below = Bounds::of(own);
            (below.min[2], below.max[2]) = (f64::NEG_INFINITY, below.min[2] - STEP);
            index.query(&below, |other| {
                let [a, b, c] = all[other as usize];
                patches.extend(facing_patch(in_plan(own), in_plan([c, b, a]), STEP));
            });
        }
        let half = triangles.iter().map(|&own| area_of(&in_plan(own))).sum::<f64>() / 2.0;
        if patches.iter().map(|patch| area_of(patch)).sum::<f64>() <= half {
            return Ok(false);
        }
        let plan = Plane { origin: patches[0][0], normal: [0.0, 0.0, 1.0] };
        covered_area(&patches.iter().collect::<Vec<_>>(), &plan, progress).map(|area| area > half)
    };
    progress.map(&numbers, |&solid| {
        let mut own = types[solid].clone();
        for (face, triangles) in floors[solid].iter().filter(|one| needs_floor_test(solid, one.0)) {
            if is_over_another(triangles)? {
                own[*face] = OVERHANG;
            }
        }
        Ok(own)
    })
}

fn types_in_solid(solid: &Geometry) -> Vec<&'static str> {
    // A feature may be several buildings on a slope, so each piece has its own base.
    let pieces = LazyCell::new(|| piece_heights(solid));
    let whole = Bounds::of((0..solid.xy.len()).map(|vertex| [solid.xyz(vertex)[2]]));
    let is_low = |face: usize, shell: usize| {
        let least = Bounds::of(solid.vertices(shell).map(|v| [solid.xyz(v)[2]])).min[0];
        let is_near_base = |&Bounds { min: [bottom], max: [top] }: &Bounds<1>| {
            least - bottom
                <= (GROUND_SHARE * (top - bottom)).max(HEADROOM.min((top - bottom) / 3.0))
        };
        is_near_base(&whole) || is_near_base(&pieces[face])
    };
    let is_raised =
        |face: usize| solid.labelled().is_some_and(|own| own.labels[face] == RAISED_FACE);
    let kind = |(number, face): (usize, std::ops::Range<usize>)| match normal_z(solid, face.start) {
        normal_z if normal_z > WALL_TILT => "RoofSurface",
        normal_z if normal_z < -WALL_TILT && is_low(number, face.start) && !is_raised(number) => {
            GROUND
        }
        normal_z if normal_z < -WALL_TILT => OVERHANG,
        _ => "WallSurface",
    };
    solid.parts().enumerate().map(kind).collect()
}

/// For each face, the heights of all the faces that it is connected to.
fn piece_heights(solid: &Geometry) -> Vec<Bounds<1>> {
    let mesh = Mesh::of_feature(solid, 0.0);
    let mut pieces = DisjointSets::new(mesh.points.len());
    for face in &mesh.faces {
        face.vertices().for_each(|vertex| _ = pieces.join(face.rings[0][0].0, vertex.0));
    }
    let (piece_of, count) = pieces.into_labels();
    let mut heights = vec![Bounds::EMPTY; count];
    mesh.points
        .iter()
        .zip(&piece_of)
        .for_each(|(point, &piece)| heights[piece as usize].include_finite(&point[2..]));
    mesh.faces.iter().map(|face| heights[piece_of[face.rings[0][0]] as usize]).collect()
}

/// The position and the triangles of each face that may be ground.
fn floors_of(solid: &Geometry, types: &[&str]) -> Vec<(usize, Vec<[Point3; 3]>)> {
    let mesh = Mesh::of_feature(solid, 0.0);
    let triangles = |face: &Face| {
        mesh.any_triangles(face).into_iter().map(|own| own.map(|vertex| mesh.at(vertex))).collect()
    };
    let floors = mesh.faces.iter().enumerate().filter(|(face, _)| types[*face] == GROUND);
    floors.map(|(position, face)| (position, triangles(face))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_piece_of_a_feature_has_its_own_ground() {
        let mut both = Mesh::block([0.0; 3], [8.0; 3]);
        both.append(&Mesh::block([9.0, 0.0, 5.0], [15.0, 8.0, 9.0]));
        both.append(&Mesh::block([1.0, 1.0, 9.0], [2.0, 2.0, 10.0]));
        let types = &types_by_slope(&[&both.to_geometry()], &Progress::default()).unwrap()[0];
        assert_eq!([types[0], types[6], types[12]], [GROUND, GROUND, OVERHANG]);
    }

    #[test]
    fn a_part_on_a_roof_has_no_ground_but_a_neighbour_uphill_has() {
        let blocks = [
            ([0.0; 3], [8.0, 8.0, 12.0]),
            ([2.0, 2.0, 11.5], [4.0, 4.0, 13.0]),
            ([7.0, 0.0, 3.0], [15.0, 8.0, 9.0]),
        ];
        let solids = blocks.map(|(min, max)| Mesh::block(min, max).to_geometry());
        let types = types_by_slope(&solids.each_ref(), &Progress::default()).unwrap();
        assert_eq!(types.iter().map(|own| own[0]).collect::<Vec<_>>(), [GROUND, OVERHANG, GROUND]);
        assert_eq!(types[1][1..3], ["RoofSurface", "WallSurface"]);
    }
}
