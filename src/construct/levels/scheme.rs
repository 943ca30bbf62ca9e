//! The ways in which a feature can get from one level to the next.

/// How a feature gets from one level to the next (§8.2.2).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scheme {
    /// The first that works of [`Self::Modify`], [`Self::Match`] and [`Self::Collapse`]. For
    /// polygons where none does, [`Self::Sweep`].
    #[default]
    Automatic,
    /// It stays as it is, and changes at once at the next level. This always works.
    Simple,
    /// Detail shrinks to the nearest corner of the plainer shape.
    Collapse,
    /// The plainer shape is given the vertices that it lacks, and detail flattens onto it.
    Modify,
    /// Detail is matched to whole edges and faces of the plainer shape, which cut it off.
    Match,
    /// For polygons: land changes hands behind a moving front. This always works.
    Sweep,
}

impl Scheme {
    /// The value of the `scheme` attribute.
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Automatic => "automatic",
            Self::Simple => "simple",
            Self::Collapse => "collapse",
            Self::Modify => "modify",
            Self::Match => "match",
            Self::Sweep => "sweep",
        }
    }
}
