//! The record of what a repair did.

#[derive(Clone, Copy)]
pub enum Action {
    Weld,
    MendRings,
    SplitEdges,
    Flatten,
    Triangulate,
    DropDuplicates,
    DropInner,
    DropDangling,
    Orient,
    CloseHoles,
    RebuildWalls,
    AddFloor,
    Thicken,
    Separate,
    Intersect,
    MergeFaces,
    Snap,
    Carve,
    RemoveOverlap,
    KeepOverlap,
    FillOpening,
}

/// In the order of [`Action`]. Users filter on these words.
const NAMES: [&str; 21] = [
    "welded vertices",
    "mended rings",
    "split T-junctions",
    "flattened faces",
    "triangulated faces",
    "dropped duplicate faces",
    "dropped inner faces",
    "dropped dangling faces",
    "oriented faces",
    "closed holes",
    "rebuilt walls",
    "added a floor",
    "thickened collapsed parts",
    "separated non-manifold joins",
    "resolved self-intersections",
    "merged faces",
    "snapped to neighbours",
    "carved openings",
    "removed overlaps",
    "left an overlap",
    "filled openings",
];

/// A set of actions, with a bit for each.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Actions(u32);

impl Actions {
    pub fn note(&mut self, action: Action, happened: bool) {
        self.0 |= u32::from(happened) << action as u32;
    }

    pub fn has(self, action: Action) -> bool {
        self.0 >> action as u32 & 1 == 1
    }

    pub fn add(&mut self, others: Self) {
        self.0 |= others.0;
    }

    pub fn names(self) -> Vec<&'static str> {
        (0..NAMES.len()).filter(|bit| self.0 >> bit & 1 == 1).map(|bit| NAMES[bit]).collect()
    }
}
