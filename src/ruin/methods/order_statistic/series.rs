//! The explicit series for a mixed Poisson leader and gamma spacings: Corollaries 3.2 and 4.2 of the duality paper.
//!
//! With `H = head + speed·y`, the chaser first gets ahead at `y` with the density
//! `Σ_n P(M(H) = n)·f^(*m)(y)·(head + (1 - lead)·speed·y/m)/H`, where `m = n + 1 - lead`.

use super::CounterRace;
use crate::algebra::Expr;
use crate::error::Result;
use crate::model::Family;
use crate::model::parametric::Gamma;
use crate::number::tanh_sinh;
use crate::number::{Accuracy, Ball, Field, Scalar};
use crate::numeric::lazy;
use crate::ruin::Measure;

/// The longest series that is summed.
const MOST_TERMS: f64 = 3000.0;

impl CounterRace {
    /// `None` where the corollaries do not apply.
    pub(super) fn by_series(&self, measure: Measure) -> Result<Option<Expr>> {
        let (Family::Mixed(mixing), Some(Gamma { shape, rate }), true) =
            (&self.process.0, self.other.family(), self.process_leads)
        else {
            return Ok(None);
        };
        // Other mixing laws make each count law costly, and phases offer a cheaper way.
        let typical = (&self.end * rate / shape).approximate();
        if mixing.family::<Gamma>().is_none() && self.other.phases().is_some()
            || typical > MOST_TERMS
            || !self.end.is_positive()?
        {
            return Ok(None);
        }
        let (race, shape, rate, law) = (self.clone(), shape.clone(), rate.clone(), self.process.count_law()?);
        let atom = self.process.void(&self.head)? * i64::from(self.lead && measure == Measure::Probability);
        let rest = lazy::costly(Accuracy::Estimated, move |bits| {
            let precision = bits + 40;
            let [head, speed, end, pace, shape, rate] = [&race.head, &race.speed, &race.end, &race.pace, &shape, &rate]
                .map(|formula| formula.enclose(precision));
            let (head, speed, end, pace, shape, rate) = (head?, speed?, end?, pace?, shape?, rate?);
            // Past the typical count, the gamma densities at `y ≤ end` fall faster than geometrically.
            let scaled_end = rate.times(&end).to_f64();
            let length = ((scaled_end + 2.0 * (scaled_end * f64::from(precision)).sqrt() + f64::from(precision))
                / shape.to_f64())
            .min(10.0 * MOST_TERMS) as usize
                + 3;
            let reciprocals: Vec<Ball> =
                (0..=length as i64).map(|m| shape.times_integer(m.max(1)).gamma().inverse()).collect();
            let density = |y: &Ball| {
                let leader = head.plus(&speed.times(y));
                let (weights, growth) = (law(&leader, length), rate.times(y).pow(&shape));
                let (mut sum, mut term) = (y.integer(0), y.integer(0));
                let mut power = if race.lead { growth.times(&leader) } else { growth.clone() };
                for m in 1..length {
                    let reach =
                        if race.lead { head.clone() } else { head.plus(&speed.times(y).over_integer(m as i64)) };
                    term = weights[m + usize::from(race.lead) - 1].times(&power).times(&reciprocals[m]).times(&reach);
                    (sum, power) = (sum.plus(&term), power.times(&growth).times(&leader));
                }
                sum.widened(term.upper()).times(&rate.times(y).negated().exp()).over(&y.times(&leader))
            };
            race.monitor.proceed()?;
            Ok(match measure {
                Measure::Density => density(&end).times(&pace),
                Measure::Probability => tanh_sinh(&|share| density(&share.times(&end)), bits + 20).times(&end),
            })
        });
        Ok(Some(atom + rest))
    }
}
