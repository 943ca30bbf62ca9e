//! The mean of a smooth function of one coordinate, over a flat cell of any dimension.
//!
//! The cell is a signed sum of cones over its facets, and so of simplices. Over a simplex, the mean
//! of tᵏ is the complete homogeneous polynomial of its corners' t, divided by the number of its
//! terms (Lasserre and Avrachenkov). The function is interpolated at Chebyshev nodes.

const MOST_TERMS: usize = 15;

/// The range of the coordinate over a cell, which is mapped to t from -1 to 1.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    middle: f64,
    radius: f64,
    terms: usize,
}

impl Span {
    /// Over a narrow span, the function is taken to be a parabola.
    pub fn new(low: f64, high: f64, is_narrow: bool) -> Self {
        let terms = if is_narrow { 3 } else { MOST_TERMS };
        Self { middle: low.midpoint(high), radius: (high - low) / 2.0, terms }
    }

    pub fn middle(&self) -> f64 {
        self.middle
    }

    pub fn ends(&self) -> [f64; 2] {
        [self.middle - self.radius, self.middle + self.radius]
    }

    fn place(&self, coordinate: f64) -> f64 {
        if self.radius > 0.0 { (coordinate - self.middle) / self.radius } else { 0.0 }
    }

    /// The coefficients of the powers of t, by Newton's divided differences.
    fn interpolate(&self, function: impl Fn(f64) -> f64) -> [f64; MOST_TERMS] {
        let (mut nodes, mut differences) = ([0.0; MOST_TERMS], [0.0; MOST_TERMS]);
        for i in 0..self.terms {
            nodes[i] = (std::f64::consts::PI * (i as f64 + 0.5) / self.terms as f64).cos();
            differences[i] = function(self.middle + self.radius * nodes[i]);
        }
        for order in 1..self.terms {
            for i in (order..self.terms).rev() {
                differences[i] =
                    (differences[i] - differences[i - 1]) / (nodes[i] - nodes[i - order]);
            }
        }
        let mut powers = [0.0; MOST_TERMS];
        for i in (0..self.terms).rev() {
            for k in (1..self.terms).rev() {
                powers[k] = powers[k - 1] - nodes[i] * powers[k];
            }
            powers[0] = differences[i] - nodes[i] * powers[0];
        }
        powers
    }
}

/// For each k, the sum over a cell's simplices of their measure times that polynomial of degree k.
#[derive(Clone, Copy, Debug)]
pub struct Moments {
    dimension: usize,
    sums: [f64; MOST_TERMS],
}

impl Moments {
    pub fn zero(dimension: usize) -> Self {
        Self { dimension, sums: [0.0; MOST_TERMS] }
    }

    pub fn of_simplex(span: &Span, corners: &[f64], signed_measure: f64) -> Self {
        let mut simplex = Self::zero(corners.len() - 1);
        simplex.sums[0] = signed_measure;
        corners.iter().for_each(|&corner| simplex.join(span, corner));
        simplex
    }

    /// Adds the cone from `apex` over a facet.
    pub fn add_cone(&mut self, span: &Span, apex: f64, mut facet: Self, signed_measure: f64) {
        if facet.sums[0] != 0.0 {
            facet.join(span, apex);
            self.add(&facet, signed_measure / facet.sums[0]);
        }
    }

    pub fn add(&mut self, other: &Self, weight: f64) {
        self.sums.iter_mut().zip(other.sums).for_each(|(sum, more)| *sum += weight * more);
    }

    /// Gives every simplex one more corner.
    fn join(&mut self, span: &Span, corner: f64) {
        let t = span.place(corner);
        (1..span.terms).for_each(|k| self.sums[k] += t * self.sums[k - 1]);
    }

    /// Over a cell without measure, it is the value in the middle of the span.
    pub fn mean(&self, span: &Span, function: impl Fn(f64) -> f64) -> f64 {
        if self.sums[0] == 0.0 || span.radius == 0.0 {
            return function(span.middle);
        }
        let (powers, mut total, mut term_count) = (span.interpolate(function), 0.0, 1.0);
        for (k, (power, sum)) in powers.iter().zip(self.sums).enumerate().take(span.terms) {
            total += power * sum / term_count;
            term_count *= (self.dimension + k + 1) as f64 / (k + 1) as f64;
        }
        total / self.sums[0]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn means_over_a_triangle_follow_the_closed_form() {
        // Its width is 1 - y, so the mean of f is twice the integral of (1 - y) f(y).
        let span = Span::new(0.0, 1.0, false);
        let mut triangle = Moments::zero(2);
        triangle.add_cone(&span, 1.0, Moments::of_simplex(&span, &[0.0, 0.0], 7.0), 0.5);
        assert!((triangle.mean(&span, |y| y * y) - 1.0 / 6.0).abs() < 1e-12);
        assert!((triangle.mean(&span, f64::cos) - 2.0 * (1.0 - 1f64.cos())).abs() < 1e-12);
    }

    #[test]
    fn a_span_gives_back_its_ends() {
        let span = Span::new(50.0, 53.0, false);
        assert_eq!((span.ends(), span.middle()), ([50.0, 53.0], 51.5));
    }
}
