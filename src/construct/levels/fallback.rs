//! Why a feature could not morph, with the feature and the place that caused it.

use crate::kernel::predicates::Point3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cause {
    CutsItself,
    CutsNeighbour,
    LeavesNeighbour,
    OverlapsNeighbour,
    SeveralToSeveral,
    CannotBeSplit,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fallback {
    pub cause: Cause,
    /// The source of the feature that the cause speaks of.
    pub feature: u32,
    pub at: Point3,
}

impl Fallback {
    /// The value of the `fallback` attribute. `scale` is the factor by which each axis of space was
    /// stretched for linking, so that the place is given in the coordinates of the input.
    pub fn describe(&self, scale: &[f64]) -> String {
        let coordinate = |(&c, &scale): (&f64, &f64)| {
            // To about a millimetre, in degrees too.
            let unit = 10_f64.powi(3 + scale.log10().round().max(0.0) as i32);
            ((c / scale * unit).round() / unit + 0.0).to_string()
        };
        let at = self.at.iter().zip(scale).map(coordinate).collect::<Vec<_>>().join(" ");
        let feature = format!("feature {}", self.feature);
        let what = match self.cause {
            Cause::CutsItself => {
                format!("no morph of {feature} was found that does not cut itself")
            }
            Cause::CutsNeighbour => format!("the morph would cut through {feature}"),
            Cause::LeavesNeighbour => format!("the morph would open a gap beside {feature}"),
            Cause::OverlapsNeighbour => format!("there is an overlap with {feature}"),
            Cause::SeveralToSeveral => {
                format!("several parts, {feature} among them, match several")
            }
            Cause::CannotBeSplit => {
                format!("{feature} cannot be split among those that it matches")
            }
        };
        format!("{what}, at ({at})")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_place_is_given_in_the_coordinates_of_the_input() {
        let at = [451_234.567_89, 5_200_000.0, 2.000_4];
        let fallback = Fallback { cause: Cause::CutsNeighbour, feature: 3, at };
        let start = "the morph would cut through feature 3, at";
        assert_eq!(fallback.describe(&[1.0; 2]), format!("{start} (451234.568 5200000)"));
        assert_eq!(fallback.describe(&[1e5, 1e5, 1.0]), format!("{start} (4.51234568 52 2)"));
    }
}
