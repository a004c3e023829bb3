//! Plain simulation of the surplus, and the choice of a better estimator where there is one.

use super::sampler::{exponential, normal, number};
use super::source::Source;
use super::ties::{Levels, TOO_CLOSE};
use super::{Estimate, Method, Outcome, Random, Sampling};
use crate::algebra::Expr;
use crate::error::{Result, require};
use crate::model::{Flow, Range, Role};
use crate::number::Rational;
use crate::ruin::{RuinError, Solver};

/// The most claims that one path may have, and all paths together.
pub(super) const LONGEST_PATH: usize = 20_000_000;
const MOST_CLAIMS: f64 = 4e9;

impl Solver {
    /// The probability of ruin from each capital, by simulation. With `plain`, no variance reduction is used.
    pub(crate) fn simulate(
        &self,
        capitals: &[Expr],
        horizon: Option<&Expr>,
        sampling: &Sampling,
        plain: bool,
    ) -> Result<Vec<Estimate>> {
        if self.model().dividends.is_some() {
            return self.follow(capitals, horizon, &Outcome::Penalty(1.into()), &0.into(), sampling);
        }
        let capitals = capitals.iter().map(|capital| self.initial(capital)).collect::<Result<Vec<_>>>()?;
        let horizon = horizon.map(|horizon| Range::NotNegative.check("the horizon", horizon)).transpose()?;
        let source = Source::new(self.model())?;
        let rate = self.rate()?;
        let (levels, rate) = (Levels::new(self.model(), rate, &capitals, horizon.as_ref())?, number(rate)?);
        if horizon.is_none() {
            let instead = "ruin is certain, since the loading is not positive; give `--horizon T`";
            require(
                !self.balance()?.is_doomed(),
                RuinError::Unsupported { what: "simulation without a horizon here", instead },
            )?;
            if !plain && let Some(estimates) = self.simulate_rare(&capitals, &levels, sampling)? {
                return Ok(estimates);
            }
        }

        let (dual, top) = (self.model().expense().is_some(), levels.capitals.iter().copied().fold(0.0, f64::max));
        let variance = self.model().variance.as_ref().map_or(Ok(0.0), number)?;
        let (method, end) = (if horizon.is_some() { Method::Paths } else { self.stopping_rule(top)? }, levels.end);
        let rise = if let Method::Stopped { rise, .. } = method { rise } else { f64::INFINITY };
        if let Flow::Ordered(ordered) = &self.model().flow {
            ordered.process.require_increasing(if ordered.role == Role::Arrivals { end } else { top + rate * end })?;
        }
        self.require_affordable(sampling, end, rise, rate)?;
        // One path serves all capitals: ruin from u is a greatest loss above u.
        let path = |random: &mut Random, ruined: &mut [f64]| {
            let (mut state, mut time, mut loss, mut worst) = (source.begin(random), 0.0, 0.0, 0.0f64);
            for _ in 0..LONGEST_PATH {
                let (wait, amount) = source.next(&mut state, [end - time, top - loss + rate * (end - time)], random)?;
                let (span, arrives) = (wait.min(end - time), wait <= end - time && wait.is_finite());
                let drift = if dual { rate * span } else { -rate * span };
                let change = if variance > 0.0 { drift + (variance * span).sqrt() * normal(random) } else { drift };
                // The greatest value of a Brownian bridge, given its two ends.
                let peak = if variance > 0.0 {
                    (change + (change * change + 2.0 * variance * span * exponential(random)).sqrt()) / 2.0
                } else {
                    change
                };
                worst = worst.max(loss + peak);
                let jump = if dual { -amount } else { amount };
                let (arrival, before) = (time + wait, loss + change);
                (time, loss) = (time + span, before + if arrives { jump } else { 0.0 });
                worst = worst.max(loss);
                if wait + amount > 0.0 && levels.is_in_doubt(arrival, if dual { before } else { loss }) {
                    return Err(TOO_CLOSE.into());
                }

                if !arrives || worst > top || loss < -rise || dual && -loss > rate * (end - time) {
                    let slots = ruined.iter_mut().zip(&levels.capitals);
                    slots.for_each(|(slot, capital)| *slot = f64::from(u8::from(worst > *capital)));
                    return Ok(());
                }
            }
            Err(RuinError::Unsettled("a path").into())
        };
        let estimates = Estimate::of(sampling, self.monitor(), capitals.len(), &path)?;
        let bias = if let Method::Stopped { bias: Some(bias), .. } = method { bias } else { 0.0 };
        let covering = |estimate: Estimate| {
            let [low, high] = estimate.interval;
            Estimate { method, interval: [low, (high + bias).min(1.0)], ..estimate }
        };
        Ok(estimates.into_iter().map(covering).collect())
    }

    /// How far the surplus must rise before a path counts as safe, and the chance of ruin that is left from there.
    pub(super) fn stopping_rule(&self, top: f64) -> Result<Method> {
        if let Ok(rate) = self.adjustment_coefficient() {
            // Lundberg's inequality, which holds up to a constant when there are several states.
            let rise = 1e6f64.ln() / rate.approximate();
            return Ok(Method::Stopped { rise, bias: Some(1e-6) });
        }
        let rise =
            10.0 * top + 500.0 * self.balance()?.means.claim.as_ref().map_or(1.0, |mean| mean.approximate().abs());
        let level = Expr::from(Rational::from_float(rise).unwrap_or_default());
        Ok(Method::Stopped {
            rise,
            bias: self.asymptote().and_then(|asymptote| asymptote.at(&level)).ok().map(|bias| bias.approximate()),
        })
    }

    /// Refuses at once what would run for many minutes.
    pub(super) fn require_affordable(&self, sampling: &Sampling, end: f64, rise: f64, rate: f64) -> Result<()> {
        let Ok(means) = self.balance().map(|balance| &balance.means) else { return Ok(()) };
        let [wait, claim] =
            [&means.wait, &means.claim].map(|mean| mean.as_ref().map_or(f64::INFINITY, Expr::approximate));
        let (wait, profit) =
            if self.model().expense().is_some() { (claim / rate, wait - claim) } else { (wait, rate * wait - claim) };
        let claims = if profit > 0.0 { (end / wait).min(rise / profit) } else { 0.0 };
        let instead = "the paths would be too long: use fewer of them, or a shorter `--horizon`";
        let total = claims * sampling.paths.unwrap_or(100_000) as f64;
        require(
            total.is_nan() || total < MOST_CLAIMS,
            RuinError::Unsupported { what: "a simulation of this size", instead },
        )
    }
}
