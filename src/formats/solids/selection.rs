//! Which objects are imported, and at which level of detail.

use super::object::{ImportOptions, Imported, SolidObject};

const INNER_SPACES: [&str; 3] = ["BuildingRoom", "BuildingStorey", "BuildingUnit"];

fn level(lod: &str) -> f64 {
    lod.parse().unwrap_or(-1.0)
}

pub fn is_same_lod(a: &str, b: &str) -> bool {
    level(a) == level(b)
}

/// The levels of detail that the parts of a building, bridge or tunnel have.
pub struct PartLods {
    highest: Option<f64>,
}

impl PartLods {
    pub fn of(lods: impl Iterator<Item = impl AsRef<str>>) -> Self {
        Self { highest: lods.map(|lod| level(lod.as_ref())).reduce(f64::max) }
    }

    fn are_finer_than(&self, lod: &str) -> bool {
        self.highest.is_some_and(|highest| highest.floor() > level(lod).floor())
    }
}

impl ImportOptions {
    /// `kinds` are those of an object and of all that it is a part of.
    pub(super) fn wants<'a>(&self, mut kinds: impl Iterator<Item = &'a str>) -> bool {
        let is_wanted =
            |kind: &str| self.types.iter().any(|wanted| wanted.eq_ignore_ascii_case(kind));
        self.types.is_empty() || kinds.any(is_wanted)
    }

    /// The one of an object's `lods` to take. If there is none, `found` gets to know why.
    pub(super) fn choose<'a>(
        &self,
        lods: &[&'a str],
        parts: &PartLods,
        found: &mut Imported,
    ) -> Option<&'a str> {
        let asked = self.lod.parse::<f64>().ok();
        let rank = |&lod: &&'a str| {
            let is_refinement = !self.lod.contains('.') && Some(level(lod).floor()) == asked;
            let is_exact = Some(level(lod)) == asked;
            (asked.is_none() || is_exact || is_refinement).then_some(((is_exact, level(lod)), lod))
        };
        match lods.iter().filter_map(rank).reduce(|a, b| if b.0 > a.0 { b } else { a }) {
            None => found.filtered += 1,
            Some((_, lod))
                if asked.is_none() && level(lod).floor() == 0.0 && parts.are_finer_than(lod) =>
            {
                found.leave_out("LoD0 footprints of objects whose parts are imported", 1);
            }
            Some((_, lod)) => return Some(lod),
        }
        None
    }
}

impl Imported {
    /// `lod_count` is how many levels of detail the file has of it.
    pub(super) fn keep(
        &mut self,
        object: SolidObject,
        lod_count: usize,
        parts: &PartLods,
        options: &ImportOptions,
    ) {
        self.leave_out("geometries at other levels of detail", lod_count - 1);
        if options.lod.is_empty() && parts.are_finer_than(&object.lod) {
            let cause =
                "its parts have more detail, so it may be the same space again; choose one LoD";
            self.warn(&object.id, cause);
        }
        if INNER_SPACES.contains(&&*object.kind) && options.types.is_empty() {
            self.warn(
                &object.id,
                "it lies within its building, so a total may count that space twice",
            );
        }
        // Each object has a list of its own at first, which would make room for four.
        self.objects.reserve_exact(usize::from(self.objects.is_empty()));
        self.objects.push(object);
    }
}
