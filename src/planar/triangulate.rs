//! Splits a face with holes into triangles over its own vertices.
//!
//! The result is the constrained Delaunay triangulation, which avoids slivers wherever the face
//! allows. `spade` makes it, but for triangles, convex quadrilaterals and short simple rings, which
//! are quicker to do directly. No vertex is added or moved.

use crate::kernel::point_set::hash_point;
use crate::kernel::predicates::{Point, Point3, orient, segments_cross};
use crate::kernel::vector::{area_vector, dominant_axis, dot, sub};
use hashbrown::HashTable;
use smallvec::{SmallVec, smallvec};
use spade::handles::FixedDirectedEdgeHandle;
use spade::{ConstrainedDelaunayTriangulation, HasPosition, Point2, Triangulation};

/// The most vertices for [`triangulate_simple`], which takes quadratic time.
const SHORT_RING: usize = 24;

/// The triangles of a face in space, turning as its first ring does.
///
/// The rings have no closing repeat; holes may run either way. The
/// face is seen along the axis nearest its normal, so it need not be quite flat. Every vertex on
/// its border is used. `None` when, seen so, edges cross or the face has no area.
pub fn triangulate<'a, V: Copy + 'a>(
    point: impl Fn(V) -> Point3,
    rings: impl IntoIterator<Item = &'a [V]> + Clone,
) -> Option<Vec<[V; 3]>> {
    let shell = rings.clone().into_iter().next()?;
    let normal = area_vector(shell.iter().map(|&vertex| point(vertex)));
    let up = dominant_axis(&normal);
    let (u, v) = ((up + 1) % 3, (up + 2) % 3);
    let (u, v) = if normal[up] < 0.0 { (v, u) } else { (u, v) };
    triangulate_flat(|vertex| [u, v].map(|axis| point(vertex)[axis]), rings)
}

/// Anticlockwise triangles that cover what lies within an odd number of `rings`.
pub fn triangulate_flat<'a, V: Copy + 'a>(
    position: impl Fn(V) -> Point,
    rings: impl IntoIterator<Item = &'a [V]> + Clone,
) -> Option<Vec<[V; 3]>> {
    let mut first_two = rings.clone().into_iter();
    match (first_two.next()?, first_two.next()) {
        (&[a, b, c], None) => {
            let turn = orient(position(a), position(b), position(c));
            return (turn.abs() > 0.0)
                .then(|| vec![if turn > 0.0 { [a, b, c] } else { [c, b, a] }]);
        }
        (&[a, b, c, d], None) => {
            if let Some(halves) = split_convex(&position, [a, b, c, d]) {
                return Some(halves.to_vec());
            }
        }
        _ => {}
    }
    constrained(position, rings).filter(|triangles| !triangles.is_empty())
}

/// A quicker [`triangulate_flat`] for one short ring that is known to be simple. `None` where
/// it does not work out, which takes a deep dent.
pub fn triangulate_simple<V: Copy>(
    position: impl Fn(V) -> Point,
    ring: &[V],
    is_anticlockwise: bool,
) -> Option<Vec<[V; 3]>> {
    if ring.len() > SHORT_RING {
        return None;
    }
    let vertex = |i: usize| ring[if is_anticlockwise { i } else { ring.len() - 1 - i }];
    let mut triangles = Vec::with_capacity(ring.len() - 2);
    let mut chords: SmallVec<[_; SHORT_RING]> = smallvec![(0, ring.len() - 1)];
    // On each chord stands the triangle with the widest tip, which is the Delaunay one. If all turn
    // left, they tile the ring.
    while let Some((first, last)) = chords.pop() {
        let (a, c) = (position(vertex(first)), position(vertex(last)));
        let cotangent = |tip: usize| {
            let b = position(vertex(tip));
            let turn = orient(a, b, c);
            (turn > 0.0).then(|| (dot(sub(a, b), sub(c, b)) / turn, tip))
        };
        let (_, tip) =
            (first + 1..last).filter_map(cotangent).min_by(|p, q| p.0.total_cmp(&q.0))?;
        triangles.push([first, tip, last].map(vertex));
        chords.extend([(first, tip), (tip, last)].into_iter().filter(|(from, to)| to - from > 1));
    }
    Some(triangles)
}

/// Most faces are convex quadrilaterals, which only need a diagonal chosen.
fn split_convex<V: Copy>(
    position: impl Fn(V) -> Point,
    [a, b, c, d]: [V; 4],
) -> Option<[[V; 3]; 2]> {
    let [p, q, r, s] = [a, b, c, d].map(position);
    if !segments_cross([p, r], [q, s]) {
        return None;
    }
    // The diagonal `ac` is Delaunay when the angles at `b` and `d` add up to a half turn or less.
    let cotangent = |at, from, to| dot(sub(from, at), sub(to, at)) / orient(from, at, to).abs();
    let halves = match cotangent(q, p, r) + cotangent(s, r, p) >= 0.0 {
        true => [[a, b, c], [a, c, d]],
        false => [[a, b, d], [b, c, d]],
    };
    Some(if orient(p, q, r) > 0.0 { halves } else { halves.map(|[a, b, c]| [c, b, a]) })
}

struct Corner<V> {
    at: Point,
    vertex: V,
}

impl<V> HasPosition for Corner<V> {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        spade::mitigate_underflow(Point2::new(self.at[0], self.at[1]))
    }
}

type Mesh<V> = ConstrainedDelaunayTriangulation<Corner<V>>;

fn constrained<'a, V: Copy + 'a>(
    position: impl Fn(V) -> Point,
    rings: impl IntoIterator<Item = &'a [V]>,
) -> Option<Vec<[V; 3]>> {
    let (mut corners, mut edges) = (Vec::<Corner<V>>::new(), Vec::new());
    let mut known = HashTable::<usize>::new();
    for ring in rings {
        let mut number = |&vertex: &V| {
            let corner = Corner { at: position(vertex), vertex };
            let hash = |corner: &Corner<V>| hash_point(&<[f64; 2]>::from(corner.position()));
            let is_same = |&other: &usize| corners[other].position() == corner.position();
            let entry = known.entry(hash(&corner), is_same, |&other| hash(&corners[other]));
            let number = *entry.or_insert(corners.len()).get();
            if number == corners.len() {
                corners.push(corner);
            }
            number
        };
        let numbers: Vec<usize> = ring.iter().map(&mut number).collect();
        let sides = numbers.iter().zip(numbers.iter().cycle().skip(1));
        edges.extend(sides.filter(|(a, b)| a != b).map(|(&a, &b)| [a.min(b), a.max(b)]));
    }
    // An edge that is walked twice, like the bridge to a hole, bounds nothing.
    edges.sort_unstable();
    let once = edges.chunk_by(|a, b| a == b).filter(|same| same.len() % 2 == 1);
    let edges = once.map(|same| same[0]).collect();
    let mut edges_cross = false;
    let mesh = Mesh::try_bulk_load_cdt(corners, edges, |_| edges_cross = true).ok()?;
    if edges_cross { None } else { inner_triangles(&mesh) }
}

/// Walks in from outside, changing sides at each ring. `None` if two walks disagree.
fn inner_triangles<V: Copy>(mesh: &Mesh<V>) -> Option<Vec<[V; 3]>> {
    let mut is_inside = vec![None; mesh.num_all_faces()];
    is_inside[mesh.outer_face().index()] = Some(false);
    let mut exits: Vec<(FixedDirectedEdgeHandle, bool)> =
        mesh.convex_hull().map(|edge| (edge.fix(), false)).collect();
    let mut triangles = Vec::new();
    while let Some((exit, was_inside)) = exits.pop() {
        let entry = mesh.directed_edge(exit).rev();
        let inside = was_inside != entry.is_constraint_edge();
        match is_inside[entry.face().index()].replace(inside) {
            Some(known) if known != inside => return None,
            Some(_) => continue,
            None => exits.extend([entry.next(), entry.prev()].map(|edge| (edge.fix(), inside))),
        }
        if inside {
            triangles.push(entry.face().as_inner()?.vertices().map(|corner| corner.data().vertex));
        }
    }
    Some(triangles)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::vector::add;

    /// The count and summed area vector of the triangles of a face in the plane y = 7.
    fn wall(corners: &[Point], rings: &[&[u32]]) -> Option<(usize, Point3)> {
        let points: Vec<Point3> = corners.iter().map(|&[x, z]| [x, 7.0, z]).collect();
        let triangles = triangulate(|v| points[v as usize], rings.iter().copied())?;
        let areas =
            triangles.iter().map(|corners| area_vector(corners.map(|v| points[v as usize])));
        Some((triangles.len(), areas.fold([0.0; 3], add)))
    }

    const CORNERS: [Point; 8] =
        [[0., 0.], [4., 0.], [4., 4.], [0., 4.], [1., 1.], [2., 1.], [1., 2.], [2., 0.]];

    #[test]
    fn triangles_cover_the_face_and_turn_as_it_does() {
        assert_eq!(wall(&CORNERS, &[&[0, 1, 2, 3]]), Some((2, [0.0, -16.0, 0.0])));
        assert_eq!(wall(&CORNERS, &[&[3, 2, 1, 7, 0]]), Some((3, [0.0, 16.0, 0.0])));
        assert_eq!(wall(&CORNERS, &[&[0, 1, 4, 3]]), Some((2, [0.0, -4.0, 0.0])));
        assert_eq!(wall(&CORNERS, &[&[0, 1, 2, 3], &[4, 5, 6]]), Some((7, [0.0, -15.5, 0.0])));
    }

    #[test]
    fn holes_may_touch_the_border_or_hang_on_a_bridge() {
        assert_eq!(wall(&CORNERS, &[&[0, 1, 2, 3], &[7, 4, 5]]), Some((6, [0.0, -15.5, 0.0])));
        assert_eq!(wall(&CORNERS, &[&[0, 1, 2, 3, 0, 4, 6, 5, 4]]), Some((7, [0.0, -15.5, 0.0])));
    }

    #[test]
    fn the_quick_way_gives_the_same_triangles() {
        use rand::{Rng, SeedableRng, rngs::SmallRng};
        let (mut random, mut taken) = (SmallRng::seed_from_u64(1), 0);
        let sorted = |mut triangles: Vec<[u32; 3]>| {
            triangles.iter_mut().for_each(|triangle| triangle.sort_unstable());
            triangles.sort_unstable();
            triangles
        };
        for count in (5..15).cycle().take(500) {
            let spoke = |i: u32| {
                let angle = f64::from(i) / f64::from(count) * std::f64::consts::TAU;
                let radius = random.random_range(0.1..1.0);
                [radius * angle.cos(), radius * angle.sin()]
            };
            let (star, ring): (Vec<_>, Vec<_>) =
                ((0..count).map(spoke).collect(), (0..count).collect());
            let position = |vertex: u32| star[vertex as usize];
            if let Some(quick) = triangulate_simple(position, &ring, true) {
                assert_eq!(Some(sorted(quick)), triangulate_flat(position, [&*ring]).map(sorted));
                taken += 1;
            }
        }
        assert!(taken > 100, "{taken}");
    }

    #[test]
    fn crossed_and_collapsed_faces_have_none() {
        for ring in [&[0, 1, 3, 2][..], &[0, 7, 1], &[0, 7, 1, 7], &[0, 1], &[]] {
            assert_eq!(wall(&CORNERS, &[ring]), None, "{ring:?}");
        }
    }

    #[test]
    fn a_convex_quadrilateral_is_split_along_its_delaunay_diagonal() {
        use rand::{Rng, SeedableRng, rngs::SmallRng};
        let mut random = SmallRng::seed_from_u64(1);
        for _ in 0..100 {
            let kite = [[1., 0.], [0., 1.], [-1., 0.], [0., -1.]].map(|direction: Point| {
                let radius = random.random_range(0.1..1.0);
                direction.map(|c| radius * c)
            });
            let coord = |vertex: usize| robust::Coord { x: kite[vertex][0], y: kite[vertex][1] };
            for triangle in split_convex(|vertex| kite[vertex], [0, 1, 2, 3]).unwrap() {
                let [a, b, c] = triangle.map(coord);
                assert!((0..4).all(|d| robust::incircle(a, b, c, coord(d)) <= 0.0), "{kite:?}");
            }
        }
    }
}
