//! Sorts a boundary into shells, and shells into cells with cavities, in any dimension.
//!
//! Facets are paired along their ridges, by a radial sort where more than two meet, and the
//! connected components are the shells. One of negative measure is a cavity of its *host*: the
//! smallest shell that winds around it. Every facet ends up in exactly one cell.

use super::embedding::Embedding;
use crate::kernel::blade::{Blade, Vector};
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::disjoint_sets::DisjointSets;
use crate::kernel::error::Result;
use crate::kernel::progress::Progress;
use crate::kernel::vector::{dot, interpolate, length, scale};
use crate::topology::CellId;
use crate::topology::chain::Signed;
use crate::topology::ridges::{RidgeUse, UnpairedRidge, pair_ridges};
use std::f64::consts::TAU;

/// Points of a cavity that vote on whether it lies in a shell. One alone might touch the shell.
const PROBES: usize = 5;
/// Where on its edge a probe lies: near the golden section, since shells tend to touch at ends and
/// middles.
const PROBE_POSITION: f64 = 0.382;
/// A host is larger than its cavity by this factor at least. That keeps out the shell on the other
/// side of the cavity's own facets, which differs only by rounding.
const MIN_HOST_RATIO: f64 = 1.0 + 1e-9;

/// A connected, closed boundary.
pub struct Shell {
    pub facets: Vec<Signed>,
    /// Negative for a cavity.
    pub measure: f64,
}

impl Embedding<'_> {
    /// [`pair_ridges`], with the facets at a non-manifold ridge paired across the interior.
    pub fn pair_ridges(
        &self,
        dimension: usize,
        boundary: &[Signed],
    ) -> std::result::Result<Vec<[RidgeUse; 2]>, UnpairedRidge> {
        let mut whole = None;
        pair_ridges(self.complex, dimension, boundary, |positive, reversed| {
            let whole = whole.get_or_insert_with(|| self.enclosed_blade(dimension, boundary));
            let ridge = self.blade(dimension - 2, positive[0].ridge.cell());
            let facet = |one: &RidgeUse| boundary[one.facet as usize];
            let blade = |one: &RidgeUse| self.blade(dimension - 1, facet(one).cell());
            let inward = |outer: &Blade, inner: &Blade, sign: i32| {
                let outward = outer.across(inner);
                scale(outward, -f64::from(sign) / length(outward))
            };
            let along =
                |one: &RidgeUse| inward(&blade(one), &ridge, one.ridge.sign() * facet(one).sign());
            // Angles start at the first facet and turn through the interior beside it.
            let first = positive[0];
            let (x, y) = (along(&first), inward(whole, &blade(&first), facet(&first).sign()));
            let angle = |one: &RidgeUse| {
                let direction = along(one);
                dot(direction, y).atan2(dot(direction, x)).rem_euclid(TAU).to_bits()
            };
            positive[1..].sort_by_cached_key(angle);
            reversed.sort_by_cached_key(angle);
        })
    }

    /// Splits the boundary of a flat region of dimension 2 or more into those of its connected
    /// pieces.
    pub fn split_into_cells(
        &self,
        dimension: usize,
        boundary: Vec<Signed>,
        progress: &Progress,
    ) -> Result<Vec<Vec<Signed>>> {
        let Ok(pairs) = self.pair_ridges(dimension, &boundary) else { return Ok(vec![boundary]) };
        let mut connected = DisjointSets::new(boundary.len());
        let joins = pairs.iter().filter(|[a, b]| connected.join(a.facet, b.facet)).count();
        if joins + 1 == boundary.len() {
            return Ok(vec![boundary]);
        }
        let whole = self.enclosed_blade(dimension, &boundary);
        let to_shell = |members: &[u32]| {
            let facets: Vec<_> = members.iter().map(|&facet| boundary[facet as usize]).collect();
            Shell { measure: self.enclosed_blade(dimension, &facets).dot(&whole), facets }
        };
        let mut shells: Vec<Shell> = connected.into_groups().rows().map(to_shell).collect();
        let by_measure = |&a: &usize, &b: &usize| shells[a].measure.total_cmp(&shells[b].measure);
        let Some(largest) = (0..shells.len()).max_by(by_measure) else { return Ok(Vec::new()) };
        let hosts = match shells.iter().filter(|shell| shell.measure > 0.0).count() {
            0 | 1 => vec![None; shells.len()],
            _ => self.find_hosts(&shells, &whole.best_projection().0, progress)?,
        };
        for (shell, host) in hosts.into_iter().enumerate() {
            if shells[shell].measure <= 0.0 && shell != largest {
                let cavity = std::mem::take(&mut shells[shell].facets);
                shells[host.unwrap_or(largest)].facets.extend(cavity);
            }
        }
        Ok(shells.into_iter().map(|shell| shell.facets).filter(|f| !f.is_empty()).collect())
    }

    /// For each cavity, the smallest shell around it, when all are projected on `axes`.
    pub fn find_hosts(
        &self,
        shells: &[Shell],
        axes: &[usize],
        progress: &Progress,
    ) -> Result<Vec<Option<usize>>> {
        let facet_dimension = axes.len() - 1;
        let cells = |shell: &Shell, lower: usize| {
            let facets = shell.facets.iter().map(|facet| facet.cell()).collect();
            self.complex.closure(facet_dimension, facets, lower)
        };
        let project = |vertex: CellId| -> [f64; 3] {
            let position = self.position(vertex);
            std::array::from_fn(|i| position[axes[i % axes.len()]])
        };
        let bounds_of = |shell| Bounds::of(cells(shell, 0).into_iter().map(project));
        let bounds: Vec<_> = shells.iter().map(bounds_of).collect();
        let index = BoxIndex::new(bounds.iter().copied());
        let find_host = |(cavity, area): (&Shell, &Bounds<3>)| {
            progress.check()?;
            if cavity.measure > 0.0 || cavity.facets.is_empty() {
                return Ok(None);
            }
            let mut candidates = Vec::new();
            index.search(|around| around.contains(area), |shell| candidates.push(shell as usize));
            candidates.retain(|&shell| shells[shell].measure > -cavity.measure * MIN_HOST_RATIO);
            candidates.sort_by(|&a, &b| shells[a].measure.total_cmp(&shells[b].measure));
            if candidates.is_empty() {
                return Ok(None);
            }
            let probes = self.points_on(&cells(cavity, 1));
            Ok(candidates.into_iter().find(|&shell| {
                let is_inside =
                    |p: &&Vector| self.winding_number(&shells[shell].facets, axes, p) != 0;
                2 * probes.iter().filter(is_inside).count() > probes.len()
            }))
        };
        shells.iter().zip(&bounds).map(find_host).collect()
    }

    fn points_on(&self, edges: &[CellId]) -> Vec<Vector> {
        let off_centre = |&edge: &CellId| {
            let [a, b] = self.complex.ends(edge).map(|v| self.position(v));
            std::array::from_fn(|i| interpolate(a[i], b[i], PROBE_POSITION))
        };
        edges.iter().step_by(edges.len().div_ceil(PROBES)).map(off_centre).collect()
    }
}
