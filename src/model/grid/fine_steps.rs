//! The steps that atoms of the laws leave in a function, and that may be too fine for any lattice to show.

use super::collision::{Collision, Peak};
use super::shape::Shape;

/// Atoms are told apart if they lie so many cells from each other.
const SEEN_CELLS: f64 = 8.0;

/// What is known of those steps. The default is for a function that has none.
#[derive(Default)]
pub struct FineSteps {
    /// The greatest probability that one of the laws takes an atom.
    pub atomic: f64,
    /// For each law: its collision probability, a bound that it hardly ever passes, and its mean number of draws.
    collisions: Vec<(Collision, f64, f64)>,
    /// The peaks of the characteristic functions of the compound sums among the laws.
    peaks: Vec<Peak>,
    /// The largest span that nearly all atoms share, or else 0.
    pub near_span: f64,
}

impl FineSteps {
    /// `span` is the one that all atoms and kinks share, if there is one.
    pub fn new(shapes: &[&Shape], span: Option<f64>) -> FineSteps {
        let atomic = shapes.iter().map(|shape| shape.atomic()).fold(0.0, f64::max);
        let with_atoms = || shapes.iter().filter(|_| atomic > 0.0);
        let draws = |shape: &Shape| shape.shares().iter().map(|share| share.weight).sum();
        let near_spans = with_atoms().flat_map(|shape| shape.near_spans());
        FineSteps {
            atomic,
            collisions: with_atoms().map(|shape| (shape.collision(), shape.bound(false), draws(shape))).collect(),
            peaks: shapes.iter().flat_map(|shape| shape.peaks()).collect(),
            near_span: near_spans.filter(|near| span.is_none_or(|span| *near > 1e3 * span)).fold(0.0, f64::max),
        }
    }

    /// About the shift of the function at an amount that is due to steps which cells of this width do not resolve.
    /// It takes several draws of about this size to reach the amount, and each rounding spreads an atom over a further
    /// cell.
    pub fn shift(&self, amount: f64, size: f64, width: f64) -> f64 {
        let of_law = |&(collision, bound, draws): &(Collision, f64, f64)| {
            let steps = if bound > 0.0 { (amount / bound).ceil().max(1.0) } else { 1.0 };
            let (chance, spread) = (collision.of_sums(steps), (1.0 + steps * draws).sqrt());
            // Atoms that lie many cells apart are jumps that the lattices show.
            let spacing = size * spread * chance / collision.atomic().powf(2.0 * steps);
            if spacing < SEEN_CELLS * width * spread { (chance * size * width).sqrt() * spread } else { 0.0 }
        };
        let unseen = self.peaks.iter().filter(|peak| peak.frequency * width * (1.0 + peak.draws).sqrt() > 1.0);
        self.collisions.iter().map(of_law).fold(0.0, f64::max)
            + unseen.map(|peak| 2.0 * peak.height / peak.frequency).sum::<f64>()
    }
}
