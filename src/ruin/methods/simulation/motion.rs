//! How the surplus moves between claims, and how a path ends.

use super::{LONGEST_PATH, Random};
use crate::numeric::random::{exponential, normal};

/// A Brownian step is so short that the level of the dividends is this many standard deviations away.
const DEVIATIONS: f64 = 4.0;

/// Close to a threshold, a step loses or gains at most about this share of its standard deviation by its drift.
const DRIFT_SHARE: f64 = 0.02;

/// Nor does a Brownian step change the discount factor by more than this.
const DISCOUNT_SHARE: f64 = 0.02;

/// How the surplus moves between claims.
pub(super) struct Motion {
    /// Its slope below the level of the dividends; negative in the dual model.
    pub slope: f64,
    /// Infinite without dividends.
    pub level: f64,
    /// The rate of dividends above the level; `None` for a barrier.
    pub paid: Option<f64>,
    pub variance: f64,
    pub discount: f64,
}

#[derive(Default)]
pub(super) struct Path {
    pub surplus: f64,
    pub time: f64,
    /// These three are discounted sums.
    pub dividends: f64,
    pub tax: f64,
    pub injections: f64,
    pub steps: usize,
}

/// How a path ends.
pub(super) enum Fate {
    Survives,
    /// The surplus is at the goal or above it.
    Reaches,
    /// Ruin without a claim.
    Creeps,
    Claim {
        /// Not a number if ruin is found some time after the claim.
        surplus: f64,
        deficit: f64,
    },
}

impl Motion {
    pub fn factor(&self, time: f64) -> f64 {
        (-self.discount * time).exp()
    }

    /// The discounted worth of a flow at the rate 1 over a span from a time on.
    pub fn annuity(&self, time: f64, span: f64) -> f64 {
        self.factor(time) * if self.discount > 0.0 { -(-self.discount * span).exp_m1() / self.discount } else { span }
    }

    /// Moves at a constant slope, while dividends flow at a constant rate.
    pub fn flow(&self, path: &mut Path, span: f64, slope: f64, paid: f64) {
        if paid > 0.0 {
            path.dividends += paid * self.annuity(path.time, span);
        }
        (path.surplus, path.time) = (path.surplus + slope * span, path.time + span);
    }

    pub fn pay_excess(&self, path: &mut Path) {
        if self.paid.is_none() && path.surplus > self.level {
            path.dividends += (path.surplus - self.level) * self.factor(path.time);
            path.surplus = self.level;
        }
    }

    /// Lets a span without a claim pass, and says whether it ends in ruin, which is a surplus below `floor`.
    pub fn drift(&self, path: &mut Path, span: f64, floor: f64) -> bool {
        if self.slope >= 0.0 {
            let (below, paid) =
                (((self.level - path.surplus) / self.slope).max(0.0).min(span), self.paid.unwrap_or(self.slope));
            self.flow(path, below, self.slope, 0.0);
            self.flow(path, span - below, self.slope - paid, paid);
            return false;
        }
        let paid = self.paid.unwrap_or(0.0);
        let above = ((path.surplus - self.level) / (paid - self.slope)).clamp(0.0, span);
        self.flow(path, above, self.slope - paid, paid);
        let is_ruined = path.surplus + self.slope * (span - above) < floor;
        self.flow(path, if is_ruined { path.surplus / -self.slope } else { span - above }, self.slope, 0.0);
        is_ruined
    }

    /// How long the surplus takes to climb to a goal above it if no claim comes; infinite if it never gets there.
    pub fn time_to(&self, surplus: f64, goal: f64) -> f64 {
        let time = |rise: f64, slope: f64| if rise > 0.0 { rise / slope.max(0.0) } else { 0.0 };
        let above = self.paid.map_or(0.0, |paid| self.slope - paid);
        let excess = if goal > self.level { goal - surplus.max(self.level) } else { 0.0 };
        time(goal.min(self.level) - surplus, self.slope) + time(excess, above)
    }

    fn longest_step(&self, surplus: f64) -> f64 {
        let clear = |distance: f64| {
            let share = distance.abs() / DEVIATIONS;
            (share * share / self.variance).min(share / self.slope)
        };
        match self.paid {
            Some(paid) => clear(surplus - self.level).max(self.variance * (DRIFT_SHARE / paid).powi(2)),
            None => clear(surplus.max(self.level - surplus)),
        }
    }

    /// As `drift`, with a Brownian part. Each step draws the extremes of its bridge, and is so short that it is
    /// unlikely to meet both zero and the level.
    pub fn diffuse(&self, path: &mut Path, mut span: f64, random: &mut Random) -> bool {
        while span > 0.0 && path.steps < LONGEST_PATH {
            let paid = self.paid.filter(|_| path.surplus > self.level).unwrap_or(0.0);
            let step = span.min(self.longest_step(path.surplus)).min(DISCOUNT_SHARE / self.discount);
            let change = (self.slope - paid) * step + (self.variance * step).sqrt() * normal(random);
            let mut spread = || (change * change + 2.0 * self.variance * step * exponential(random)).sqrt();
            let [lowest, highest] = [change - spread(), change + spread()].map(|twice| path.surplus + twice / 2.0);
            self.flow(path, step / 2.0, 0.0, paid);
            if lowest <= 0.0 {
                return true;
            }
            let excess = if self.paid.is_none() { (highest - self.level).max(0.0) } else { 0.0 };
            path.dividends += excess * self.factor(path.time);
            self.flow(path, step / 2.0, 0.0, paid);
            (path.surplus, path.steps, span) = (path.surplus + change - excess, path.steps + 1, span - step);
        }
        false
    }
}
