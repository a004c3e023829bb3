//! Steps of a surplus with a Brownian part. Each draws the extremes of its bridge, and is so short that it is unlikely
//! to meet levels on both sides.

use rand_distr::{Distribution, InverseGaussian};

use super::motion::Fate;
use super::ruled::{Rule, Trip};
use super::{LONGEST_PATH, Random};
use crate::numeric::random::{exponential, normal};

/// A level counts as out of reach of a step at this many standard deviations.
const DEVIATIONS: f64 = 4.0;

/// Close to a jump of the premium, a step moves by at most about this share of its standard deviation by that jump.
const DRIFT_SHARE: f64 = 0.02;

/// Nor does a step change the discount factor, or the surplus by its interest, by more than this share.
const RATE_SHARE: f64 = 0.02;

/// The share of a step at which a bridge first meets a level, given that it does. It starts and ends at these distances
/// from the level, and has this variance.
fn passage(start: f64, end: f64, variance: f64, random: &mut Random) -> f64 {
    let odds = InverseGaussian::new(start / end.max(1e-6 * variance.sqrt()), start * start / variance)
        .map_or(0.0, |law| law.sample(random));
    if odds > 0.0 { 1.0 / (1.0 + odds.recip()) } else { 0.0 }
}

impl Trip<'_> {
    fn longest_step(&self, [lower, upper]: [f64; 2]) -> f64 {
        let (Trip { ruled, motion, .. }, surplus) = (self, self.path.surplus);
        let (piece, ends) = ruled.course.piece(surplus, self.state, false);
        let clear = |distance: f64| {
            let share = distance.abs() / DEVIATIONS;
            (share * share / motion.variance).min(share / piece.slope(surplus).abs())
        };
        let mut step = clear((surplus - lower).max(upper - surplus)).min(RATE_SHARE / piece.force.abs());
        for end in ends.into_iter().filter(|end| end.is_finite()) {
            let [below, above] =
                [true, false].map(|is_below| ruled.course.piece(end, self.state, is_below).0.slope(end));
            let blurred = motion.variance * (DRIFT_SHARE / (above - below)).powi(2);
            // An end close to the level of ruin needs shorter steps, down to a length at which the path still moves.
            let near_ruin = (4.0 * clear(end.abs() + surplus.abs())).max(1e-3 * blurred);
            step = step.min(clear(surplus - end).max(blurred).min(near_ruin));
        }
        if let Rule::Parisian { shortest, .. } = ruled.rule {
            step = step.min(shortest.max(clear(surplus)));
        }
        let accrues = ruled.tax > 0.0 || motion.level.is_finite() || matches!(ruled.rule, Rule::Injections);
        if accrues { step.min(RATE_SHARE / motion.discount) } else { step }
    }

    /// Lets the time pass until `until` without a claim, unless the path ends before.
    pub(super) fn diffuse(&mut self, until: f64, random: &mut Random) -> Option<Fate> {
        let Trip { ruled, motion, .. } = *self;
        while self.path.steps < LONGEST_PATH {
            if let Some(fate) = self.at_deadline(until, random) {
                return Some(fate);
            }
            if self.path.time >= until {
                return None;
            }
            let (start, time, lower) = (self.path.surplus, self.path.time, self.floor());
            let keeps_record = ruled.tax > 0.0 || matches!(ruled.rule, Rule::Drawdown(_));
            let upper = self.goal.min(ruled.barrier).min(if keeps_record { self.highest } else { f64::INFINITY });
            if start <= lower && upper <= lower && matches!(ruled.rule, Rule::Classical) {
                return Some(ruled.creeping());
            }
            let least = if upper <= lower { 1e-4 * (until - time).min(1.0) } else { 0.0 };
            let stop = (time + self.longest_step([lower, upper]).max(least)).min(until).min(self.deadline);
            let (step, piece) = (stop - time, ruled.course.piece(start, self.state, false).0);
            if step.is_infinite() {
                return Some(Fate::Survives);
            }
            let variance = motion.variance * step * (1.0 + piece.force * step);
            let change = piece.after(start, step) - start + variance.sqrt() * normal(random);
            let mut spread = || (change * change + 2.0 * variance * exponential(random)).sqrt();
            let [lowest, highest] = [change - spread(), change + spread()].map(|twice| start + twice / 2.0);
            let (end, factor) = (start + change, motion.factor(time + step / 2.0));

            let ruin = (lowest <= lower && matches!(ruled.rule, Rule::Classical | Rule::Drawdown(_)))
                .then_some((lower, ruled.creeping()));
            // Above the record, the tax slows the surplus down.
            let untaxed = self.highest + (self.goal - self.highest) / (1.0 - ruled.tax);
            let goal = if self.goal > self.highest { untaxed } else { self.goal };
            let (level, fate) =
                ruin.or((highest >= goal && self.goal <= ruled.barrier).then_some((goal, Fate::Reaches))).unzip();
            let share =
                level.map_or(1.0, |level| passage((start - level).abs(), (end - level).abs(), variance, random));
            self.path.dividends += piece.paid * motion.annuity(time, share * step);
            if fate.is_some() {
                self.path.time += share * step;
                return fate;
            }

            let (excess, record) =
                ((highest - ruled.barrier).max(0.0), (highest.min(ruled.barrier) - self.highest).max(0.0));
            let injected = if matches!(ruled.rule, Rule::Injections) { (lower - lowest).max(0.0) } else { 0.0 };
            let path = &mut self.path;
            (path.dividends, path.tax) = (path.dividends + excess * factor, path.tax + ruled.tax * record * factor);
            (path.surplus, path.time) = (end - excess - ruled.tax * record + injected, stop);
            (path.injections, path.steps) = (path.injections + injected * factor, path.steps + 1);
            self.highest += (1.0 - ruled.tax) * record;
            if let Rule::Parisian { delay, .. } = &ruled.rule
                && path.surplus < 0.0
                && highest >= 0.0
            {
                self.deadline =
                    stop - step * passage(-path.surplus, start.abs(), variance, random) + delay.draw(random);
            }
        }
        None
    }
}
