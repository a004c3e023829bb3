//! Horizons so distant that later ruin changes no digit, in models with full matrices.

use std::sync::Arc;

use crate::algebra::Expr;
use crate::error::Result;
use crate::number::{Ball, Magnitude};
use crate::ruin::full::Expected;

/// A horizon counts as distant if later ruin lies this many bits below ψ, which serves 15 digits.
const LEAST_BITS: u32 = 64;

/// From each capital, ψ and a bound on the probability of ruin after the horizon.
pub struct Distant(Vec<(Expr, Magnitude)>);

impl Distant {
    /// `None` unless the horizon is distant from every capital. `ruin` has the penalty 1, and no discount.
    pub fn new(ruin: &Arc<Expected>, capitals: &[Expr], horizon: &Expr) -> Result<Option<Distant>> {
        let Some(late) = ruin.late_ruin()? else { return Ok(None) };
        let bounds = capitals.iter().map(|capital| late.bound(capital, horizon)).collect::<Result<Vec<_>>>()?;
        let distant = Distant(ruin.values(capitals).into_iter().zip(bounds).collect());
        Ok(distant.values(LEAST_BITS)?.map(|_| distant))
    }

    /// The probabilities of ruin by the horizon; `None` if later ruin would show in these bits.
    pub fn values(&self, bits: u32) -> Result<Option<Vec<Ball>>> {
        let value = |(ultimate, later): &(Expr, Magnitude)| {
            let is_below = |size: Magnitude| *later <= size.doubled(-i64::from(bits));
            let ultimate = is_below(Magnitude::from_f64(1.0)).then(|| ultimate.enclose(bits)).transpose()?;
            Ok(ultimate.filter(|ultimate| is_below(ultimate.upper())).map(|ultimate| ultimate.widened(*later)))
        };
        self.0.iter().map(value).collect()
    }
}
