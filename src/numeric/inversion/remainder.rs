//! A bound on what an Euler sum leaves out, where the time is a mixture of Erlang laws with one rate `Λ`.
//!
//! The transform is then a power series in `Λ/(Λ + q)` with no negative coefficient. So outside the circle about
//! `-Λ` through a real point `q₀` it is analytic, and at most its value at `q₀`. Seen as a function of its index,
//! the term `k` of the series is thus bounded by some `B` on a disc whose radius `R(k)` is convex and rising.
//!
//! The binomial mean of order `m` of the sums from `n` terms on is off by the alternating sum, over `k > n`, of the
//! `m`-th differences of the terms over `2^m`. By Cauchy's estimate each is at most `B·m!/(2·R(k))^m`.

use std::f64::consts::{LN_2, PI};

use super::Chernoff;
use crate::number::Magnitude;

/// The bound is worth its price up to the first number of terms, and up to the second if they are cheap enough.
const FEW_TERMS: f64 = 150.0;
const MOST_TERMS: f64 = 3000.0;
const MOST_WORK: f64 = 6e6;

/// Whether ten digits can be proved at a usable cost, given `Λ·t` and the cost of one term.
pub fn is_affordable(events: f64, cost: usize) -> bool {
    let terms = (140.0 * events).sqrt() / PI + 60.0;
    terms <= FEW_TERMS || terms <= MOST_TERMS && terms * cost as f64 <= MOST_WORK
}

/// The series on the line `Re q = abscissa/(2t)`, with `events = Λ·t`.
pub struct Remainder {
    pub events: f64,
    pub abscissa: f64,
}

impl Remainder {
    /// For each order from 2 on, the logarithm of the bound for the mean of the sums that ends at the term `last`.
    fn by_order(&self, bound: Chernoff, last: usize) -> impl Iterator<Item = (usize, f64)> {
        let (across, mut factorial) = (self.events + self.abscissa / 2.0, 0.0);
        (2..last).map_while(move |order| {
            let (height, m) = (PI * (last - order + 1) as f64, order as f64);
            let distance = across.hypot(height);
            // The distance less `events`, in a form that does not cancel.
            let radius = (height * height / (distance + across) + self.abscissa / 2.0 - bound.rate) / PI;
            factorial += m.ln();
            let later = (radius * distance / ((m - 1.0) * height)).ln_1p();
            let size = self.abscissa / 2.0 + bound.size - bound.rate.ln();
            (radius > 1.0).then(|| (order, size + factorial - m * (2.0 * radius).ln() + later))
        })
    }

    /// The best order for the mean that ends at the term `last`, and the bound on its error.
    pub fn best(&self, bounds: &[Chernoff], last: usize) -> (usize, Magnitude) {
        let all = bounds.iter().flat_map(|bound| self.by_order(*bound, last));
        let (order, size) = all.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((0, f64::INFINITY));
        // The spare bit covers the rounding of all these doubles many times over.
        (order, Magnitude::exp2(size / LN_2 + 1.0))
    }
}
