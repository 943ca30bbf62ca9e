//! Facets that face each other within a tolerance, without being one cell.
//!
//! Each facet is taken as a prism: a face times intervals, or a solid at one value of an axis such
//! as time. Pairs come from a spatial index. Faces are clipped to each other, and solids are
//! intersected. In the plane, an edge stands as a wall and a polygon lies flat, so that both are
//! faces. A contact must be wider than the tolerance, or it is only a touch.

use super::prism_facets::{Facet, Facets};
use crate::kernel::box_index::{Bounds, BoxIndex};
use crate::kernel::error::Result;
use crate::kernel::handle::Handle;
use crate::kernel::jagged::Jagged;
use crate::kernel::limits::{MAX_PAIRS, Tally};
use crate::kernel::predicates::{Point3, rounding_noise};
use crate::kernel::progress::Progress;
use crate::kernel::vector::{area_vector, dot, length};
use crate::mesh::boolean::Body;
use crate::mesh::contact::{Patch, are_in_wide_regions, facing_patch};
use crate::mesh::solid::{NotClosed, Solid};
use crate::mesh::tolerances::FILM_NOISE;
use crate::mesh::{Face, Triangulated};
use crate::model::embedding::OPEN_END_MARGIN;
use crate::model::slabs::{Spans, common_spans};
use crate::model::{FeatureId, Model};
use crate::topology::CellId;
use crate::topology::chain::Signed;
use crate::validate::prisms::{Space, lasting, size};
use std::collections::BTreeMap;
use std::sync::Arc;

/// Facets are clipped to each other only if their normals are this near parallel. It is loose,
/// since bent faces have triangles that are parallel while the faces are less so.
const MIN_FACET_COSINE: f64 = 0.9;

/// What two facets have in common, in the metres of the base.
pub enum Common {
    Patches(Vec<Patch>),
    Volume(Box<Body>),
}

/// What has facets: a feature, or a top cell.
pub trait Owner: Handle + Ord + Send + Sync {}

impl Owner for FeatureId {}
impl Owner for CellId {}

/// Where a facet of one owner faces a facet of another.
#[derive(Clone)]
pub struct Contact<O = FeatureId> {
    /// The lower first.
    pub owners: [O; 2],
    /// Each is signed as it is in its owner.
    pub facets: [Signed; 2],
    pub spans: Spans,
    pub common: Arc<Common>,
}

#[derive(Default)]
pub struct Near<O = FeatureId> {
    pub contacts: Vec<Contact<O>>,
    /// The facets that could not be compared with others: those that are not prisms, and pairs
    /// of solids of which one does not close.
    pub unchecked: Vec<CellId>,
}

/// `owners_by_facet` has, for each facet, its owners with the sign that it has in them.
pub fn near_contacts<O: Owner>(
    model: &Model,
    space: &Space,
    owners_by_facet: &Jagged<Signed<O>>,
    progress: &Progress,
) -> Result<Near<O>> {
    let facets = Facets::new(model, space, owners_by_facet, &progress.stage(0.0, 0.3))?;
    let index = BoxIndex::new(facets.all.iter().map(|facet| facet.bounds));
    let tally = Tally::new(MAX_PAIRS, 300, "contacts between features");
    let found = progress.stage(0.3, 1.0).map_batches(facets.all.len(), |batch| {
        let (mut found, mut unchecked) = (Vec::new(), Vec::new());
        for number in batch {
            progress.check()?;
            let (own, first) = (&facets.all[number], found.len());
            let noise =
                rounding_noise(&own.bounds.min[..3]).max(rounding_noise(&own.bounds.max[..3]));
            let max_gap = space.tolerance.max(FILM_NOISE * noise);
            let (mut around, mut drawn) = (own.bounds.padded(max_gap), None);
            (around.min[3], around.max[3]) = (own.bounds.min[3], own.bounds.max[3]);
            index.query(&around, |other| {
                if other as usize > number {
                    let pair = [own, &facets.all[other as usize]];
                    match contacts_between(
                        &facets,
                        pair,
                        owners_by_facet,
                        max_gap,
                        &mut drawn,
                        progress,
                    ) {
                        Ok(contacts) => found.extend(contacts),
                        Err(NotClosed) => unchecked.extend(pair.map(|one| one.facet)),
                    }
                }
            });
            tally.add(found.len() - first)?;
        }
        Ok((found, unchecked))
    })?;
    let (found, not_closed): (Vec<_>, Vec<_>) = found.into_iter().unzip();
    let mut by_pair = BTreeMap::<[O; 2], Vec<Contact<O>>>::new();
    found.into_iter().flatten().for_each(|one| by_pair.entry(one.owners).or_default().push(one));
    let pairs: Vec<_> = by_pair.into_values().collect();
    let contacts = progress.silent().map(&pairs, |all| Ok(wide_enough(all, space.tolerance)))?;
    Ok(Near {
        contacts: contacts.concat(),
        unchecked: [facets.unchecked, not_closed.concat()].concat(),
    })
}

/// A contact for each pair of owners that two facets separate. `drawn` caches the mesh of the first
/// facet.
fn contacts_between<O: Owner>(
    facets: &Facets,
    [own, other]: [&Facet; 2],
    owners_by_facet: &Jagged<Signed<O>>,
    max_gap: f64,
    drawn: &mut Option<Solid>,
    progress: &Progress,
) -> std::result::Result<Vec<Contact<O>>, NotClosed> {
    let cosine = dot(own.normal, other.normal);
    let is_alike = |both: &Spans| own.level == other.level && lasting(both) == lasting(&own.spans);
    let spans = (cosine.abs() >= MIN_FACET_COSINE)
        .then(|| common_spans(&own.spans, &other.spans))
        .flatten();
    let Some(spans) = spans.filter(is_alike) else { return Ok(Vec::new()) };
    let [ours, theirs] = [own, other].map(|one| &owners_by_facet[one.facet]);
    // An owner that has both facets is in exact contact there, or is not on the other side.
    let only = |these: &'_ [Signed<O>], those: &[Signed<O>]| -> Vec<Signed<O>> {
        these.iter().copied().filter(|a| those.iter().all(|b| a.id() != b.id())).collect()
    };
    let (ours, theirs) = (only(ours, theirs), only(theirs, ours));
    let pairs = ours.iter().flat_map(|&a| theirs.iter().map(move |&b| [a, b]));
    let pairs: Vec<_> =
        pairs.filter(|[a, b]| cosine * f64::from(a.sign() * b.sign()) < 0.0).collect();
    if pairs.is_empty() {
        return Ok(Vec::new());
    }
    let first =
        drawn.get_or_insert_with(|| Solid::new(Triangulated::new(facets.draw(own)), progress));
    let mut second = facets.draw(other);
    let common = if facets.is_solid(own) {
        first
            .overlap(&Solid::new(Triangulated::new(second), progress), max_gap)?
            .map(|shared| Common::Volume(shared.into()))
    } else {
        second.faces.iter_mut().filter(|_| cosine > 0.0).for_each(Face::reverse);
        let (second, mut patches) = (Triangulated::new(second), Vec::new());
        for triangle in second.triangles.items().iter().map(|&one| second.corners(one)) {
            first.surface().near(&Bounds::of(triangle).padded(max_gap), |one| {
                patches.extend(facing_patch(first.surface().triangles()[one], triangle, max_gap));
            });
        }
        (!patches.is_empty()).then_some(Common::Patches(patches))
    };
    let Some(common) = common.map(Arc::new) else { return Ok(Vec::new()) };
    let contact = |[a, b]: [Signed<O>; 2]| {
        let mut sides = [(a.id(), a.with_cell(own.facet)), (b.id(), b.with_cell(other.facet))];
        sides.sort_unstable();
        Contact {
            owners: sides.map(|s| s.0),
            facets: sides.map(|s| s.1),
            spans: spans.clone(),
            common: Arc::clone(&common),
        }
    };
    Ok(pairs.into_iter().map(contact).collect())
}

/// Those of the contacts of one pair that are more than a touch.
fn wide_enough<O: Owner>(contacts: &[Contact<O>], max_gap: f64) -> Vec<Contact<O>> {
    // The same strip at several times is no wider for that, so each period is judged alone.
    let mut kept = Vec::new();
    let mut judged: Vec<&Spans> = Vec::new();
    for spans in contacts.iter().map(|contact| &contact.spans) {
        if judged.contains(&spans) {
            continue;
        }
        judged.push(spans);
        let holds_start = |one: &&Contact<O>| {
            let holds = |(own, at): (&[f64; 2], &[f64; 2])| {
                own == at || (own[0] <= at[0] && at[0] < own[1] && at[0] < at[1])
            };
            one.spans.iter().zip(spans).all(holds)
        };
        let at_start: Vec<_> = contacts.iter().filter(holds_start).collect();
        let patches: Vec<&Patch> = at_start.iter().flat_map(|contact| contact.patches()).collect();
        let noise = patches.first().map_or(0.0, |patch| FILM_NOISE * rounding_noise(&patch[0]));
        let mut are_wide = are_in_wide_regions(&patches, max_gap.max(noise)).into_iter();
        for contact in at_start {
            let wide = are_wide.by_ref().take(contact.patches().len()).filter(|&is| is).count();
            if contact.spans == *spans && (wide > 0 || contact.patches().is_empty()) {
                kept.push(contact.clone());
            }
        }
    }
    kept
}

impl<O> Contact<O> {
    pub fn patches(&self) -> &[Patch] {
        match &*self.common {
            Common::Patches(patches) => patches,
            Common::Volume(_) => &[],
        }
    }

    fn bounds(&self) -> Bounds<3> {
        match &*self.common {
            Common::Patches(patches) => Bounds::of(patches.iter().flatten().copied()),
            Common::Volume(body) => body.bounds(),
        }
    }

    /// Where it starts and ends along an axis; at infinity, if that is on the horizon.
    pub fn range(&self, axis: usize, space: &Space) -> [f64; 2] {
        if axis >= space.base {
            return self.spans[axis - space.base];
        }
        let (Bounds { min, max }, scale) = (self.bounds(), space.scale[axis]);
        let is_level = max[axis] - min[axis] <= 2.0 * space.tolerance;
        let ends =
            if is_level { [min[axis].midpoint(max[axis]); 2] } else { [min[axis], max[axis]] };
        ends.map(|end| match end / scale {
            end if end < space.horizon.min[axis] + OPEN_END_MARGIN => f64::NEG_INFINITY,
            end if end > space.horizon.max[axis] - OPEN_END_MARGIN => f64::INFINITY,
            end => end,
        })
    }

    /// Its area, length or volume in the base alone, in the units that measures have.
    pub fn base_measure(&self, space: &Space) -> f64 {
        let area = |patch: &Patch| {
            let ([x, y, z], [u, v, w]): (Point3, _) =
                (area_vector(patch.iter().copied()), space.units_at(patch[0]));
            length([x * v * w, y * u * w, z * u * v])
        };
        match &*self.common {
            Common::Patches(patches) => patches.iter().map(area).sum(),
            Common::Volume(body) => {
                body.volume() * space.units_at(body.bounds().centre()).iter().product::<f64>()
            }
        }
    }

    /// Infinite if it has an open end.
    pub fn measure(&self, space: &Space) -> f64 {
        let is_open =
            (0..space.base).any(|axis| self.range(axis, space).iter().any(|end| end.is_infinite()));
        if is_open { f64::INFINITY } else { self.base_measure(space) * size(&self.spans) }
    }

    /// As [`Self::measure`], with open ends on the horizon.
    pub fn closed_measure(&self, space: &Space) -> f64 {
        let close = |(span, axis): (&[f64; 2], usize)| {
            span.map(|end| end.clamp(space.horizon.min[axis], space.horizon.max[axis]))
        };
        self.base_measure(space) * size(&self.spans.iter().zip(space.base..).map(close).collect())
    }
}
