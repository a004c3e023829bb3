//! Horizons so distant that later ruin changes no digit, in models with full matrices.

use std::sync::Arc;

use crate::algebra::Expr;
use crate::dense::MOST_BITS;
use crate::error::Result;
use crate::number::{Ball, Magnitude};
use crate::ruin::methods::matrix_analytic::GerberShiu;

/// A bound this many bits below ψ serves 45 digits. It is worth a certified label if a proved inversion could give
/// further ones, which it does in minutes up to this `Λ·T`.
const DEEP_BITS: f64 = 160.0;
const MOST_EVENTS: f64 = 2e5;
/// The precision at which ψ is held against the bound.
const ROUGH_BITS: u32 = 64;
/// What ψ may lose to rounding.
const SPARE_BITS: u32 = 20;

pub struct Distant {
    /// From each capital, ψ and a bound on the probability of ruin after the horizon.
    parts: Vec<(Expr, Magnitude)>,
    /// The fewest bits by which a bound lies below its ψ.
    depth: f64,
}

impl Distant {
    /// `None` if no bound is proved. `ruin` has the penalty 1, and no discount.
    pub fn new(ruin: &Arc<GerberShiu>, capitals: &[Expr], horizon: &Expr) -> Result<Option<Distant>> {
        let Some(late) = ruin.late_ruin()? else { return Ok(None) };
        let bounds = capitals.iter().map(|capital| late.bound(capital, horizon)).collect::<Result<Vec<_>>>()?;
        if bounds.iter().any(|bound| bound.exponent() > 0) {
            return Ok(None);
        }
        let (parts, mut depth) = (Vec::from_iter(ruin.values(capitals).into_iter().zip(bounds)), f64::INFINITY);
        for (ultimate, later) in &parts {
            depth = depth.min(ultimate.enclose(ROUGH_BITS)?.upper().log2() - later.log2());
        }
        Ok(Some(Distant { parts, depth }))
    }

    /// Whether all digits that may be asked for can be certified, given `Λ·T`. A label is fixed before the digits are.
    pub fn is_worth_certifying(&self, events: f64) -> bool {
        self.depth >= f64::from(MOST_BITS) || self.depth >= DEEP_BITS && events <= MOST_EVENTS
    }

    /// The probabilities of ruin by the horizon; `None` if later ruin would show in these bits.
    pub fn values(&self, bits: u32) -> Result<Option<Vec<Ball>>> {
        let value = |(ultimate, later): &(Expr, Magnitude)| Ok(ultimate.enclose(bits + SPARE_BITS)?.widened(*later));
        (self.depth >= f64::from(bits)).then(|| self.parts.iter().map(value).collect()).transpose()
    }
}
