//! Paths of the surplus itself, for what depends on more than the greatest loss: dividends, discounts and penalties.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::sampler::number;
use super::source::Source;
use super::ties::{Levels, TOO_CLOSE, constants};
use super::{Estimate, Estimator, LONGEST_PATH, Random, Simulation, Sums};
use crate::algebra::Expr;
use crate::error::{Result, require};
use crate::limits;
use crate::model::{Flow, Income, Model, Range};
use crate::number::Ball;
use crate::numeric::NumericError;
use crate::numeric::random::{exponential, normal};
use crate::ruin::{DEFICIT, Payoff, Penalty, Quantity, RuinError, SURPLUS};

/// A path ends once its discount factor is below this.
const LEAST_FACTOR: f64 = 1e-6;
/// A Brownian step is so short that the level of the dividends is this many standard deviations away.
const DEVIATIONS: f64 = 4.0;
/// Close to a threshold, a step loses or gains at most about this share of its standard deviation by its drift.
const DRIFT_SHARE: f64 = 0.02;
/// Nor does a Brownian step change the discount factor by more than this.
const DISCOUNT_SHARE: f64 = 0.02;
/// The most steps of all paths together.
const MOST_STEPS: usize = 1_000_000_000;

/// How the surplus moves between claims.
struct Motion {
    /// Its slope below the level of the dividends; negative in the dual model.
    slope: f64,
    /// Infinite without dividends.
    level: f64,
    /// The rate of dividends above the level; `None` for a barrier.
    paid: Option<f64>,
    variance: f64,
    discount: f64,
}

#[derive(Default)]
struct Path {
    surplus: f64,
    time: f64,
    dividends: f64,
    steps: usize,
}

impl Motion {
    fn factor(&self, time: f64) -> f64 {
        (-self.discount * time).exp()
    }

    /// Moves at a constant slope, while dividends flow at a constant rate.
    fn flow(&self, path: &mut Path, span: f64, slope: f64, paid: f64) {
        if paid > 0.0 {
            let worth = if self.discount > 0.0 { -(-self.discount * span).exp_m1() / self.discount } else { span };
            path.dividends += paid * worth * self.factor(path.time);
        }
        (path.surplus, path.time) = (path.surplus + slope * span, path.time + span);
    }

    fn pay_excess(&self, path: &mut Path) {
        if self.paid.is_none() && path.surplus > self.level {
            path.dividends += (path.surplus - self.level) * self.factor(path.time);
            path.surplus = self.level;
        }
    }

    /// Lets a span without a claim pass, and says whether it ends in ruin, which is a surplus below `floor`.
    fn drift(&self, path: &mut Path, span: f64, floor: f64) -> bool {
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
    fn time_to(&self, surplus: f64, goal: f64) -> f64 {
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
    fn diffuse(&self, path: &mut Path, mut span: f64, random: &mut Random) -> bool {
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

/// One capital, and when its paths end.
struct Walk<'a> {
    source: &'a Source,
    motion: &'a Motion,
    capital: f64,
    end: f64,
    /// A path whose surplus is above this counts as never ruined.
    safe: f64,
    /// The level at which a path ends, which is infinite if there is none.
    goal: f64,
    ties: Sums,
}

/// How a path ends.
enum Fate {
    Survives,
    /// The surplus is at the goal or above it.
    Reaches,
    /// Ruin without a claim.
    Creeps,
    Claim {
        surplus: f64,
        deficit: f64,
    },
}

impl Walk<'_> {
    fn run(&self, random: &mut Random) -> Result<(Path, Fate)> {
        let (motion, floor) = (self.motion, -self.ties.margin);
        let (mut state, mut path) = (self.source.begin(random), Path { surplus: self.capital, ..Path::default() });
        while path.steps < LONGEST_PATH {
            motion.pay_excess(&mut path);
            if path.surplus >= self.goal + floor {
                return Ok((path, Fate::Reaches));
            }
            if path.surplus <= 0.0
                && (motion.variance > 0.0 || motion.slope < 0.0 && motion.level == 0.0 && motion.paid.is_none())
            {
                return Ok((path, Fate::Creeps));
            }
            let left = self.end - path.time;
            let (wait, amount) =
                self.source.next(&mut state, [left, path.surplus + motion.slope.abs() * left], random)?;
            let climb = motion.time_to(path.surplus, self.goal + floor);
            if climb.is_finite() && climb <= wait.min(left) {
                motion.drift(&mut path, climb, floor);
                return Ok((path, Fate::Reaches));
            }
            if path.surplus > self.safe || wait.min(left).is_infinite() && motion.slope >= 0.0 {
                return Ok((path, Fate::Survives));
            }

            // To run dry just at the horizon is ruin, but not just at a gain.
            let span = wait.min(left);
            if if motion.variance > 0.0 {
                motion.diffuse(&mut path, span, random)
            } else {
                motion.drift(&mut path, span, if wait > left { -floor } else { floor })
            } {
                return Ok((path, Fate::Creeps));
            }
            if wait > left {
                return Ok((path, Fate::Survives));
            }
            let surplus = path.surplus;
            (path.surplus, path.steps) = (surplus + if motion.slope < 0.0 { amount } else { -amount }, path.steps + 1);
            require(
                !self.ties.is_blurred || path.surplus.abs().min(surplus.abs()) >= 2.0 * self.ties.margin,
                TOO_CLOSE,
            )?;
            if path.surplus < floor {
                let deficit = -path.surplus;
                return Ok((path, Fate::Claim { surplus, deficit }));
            }
        }
        Err(NumericError::Unsettled("a path").into())
    }
}

/// What one path counts. A deficit within `margin` of a level is a tie with it.
fn outcome(quantity: &Quantity, motion: &Motion, margin: f64, path: &Path, fate: &Fate) -> Result<f64> {
    let deficit = if let Fate::Claim { deficit, .. } = fate { *deficit } else { 0.0 };
    let value = match (quantity, fate) {
        (Quantity::ScaleW | Quantity::ScaleZ | Quantity::Penalty(Penalty::Branch(_)), _) => {
            return Err(RuinError::Needs("another query than this").into());
        }
        (Quantity::DividendMoment(power), _) => return Ok(path.dividends.powi(*power as i32)),
        (Quantity::Reach(_), Fate::Reaches) => 1.0,
        (Quantity::Reach(_), _) | (_, Fate::Survives | Fate::Reaches) => 0.0,
        (Quantity::RuinMoment(power), _) => path.time.powi(*power as i32),
        (Quantity::Penalty(Penalty::Deficit(rate)), _) => (-number(rate)? * deficit).exp(),
        (Quantity::Penalty(Penalty::Tail(level)), _) => f64::from(deficit > number(level)? + margin),
        (Quantity::Penalty(Penalty::Oscillation), _) => f64::from(matches!(fate, Fate::Creeps)),
        (Quantity::Penalty(Penalty::Formula(formula)), _) => penalty(formula, fate)?,
    };
    Ok(if value == 0.0 { 0.0 } else { value * motion.factor(path.time) })
}

/// A formula in the surplus before ruin and the deficit, for a path that ends in ruin.
fn penalty(formula: &Expr, fate: &Fate) -> Result<f64> {
    let value = if let Fate::Claim { surplus, deficit } = fate {
        let [surplus, deficit] = [surplus, deficit].map(|amount| Ball::from_f64(*amount, 64));
        formula.enclose_at(&[(SURPLUS, surplus), (DEFICIT, deficit)], 64)?
    } else {
        Payoff::at_origin(formula)?.enclose(64)?
    };
    let instead = "it must be finite, and not negative; simulate its positive and negative parts apart";
    let is_fit = value.is_finite() && !value.is_negative();
    require(is_fit, RuinError::Unsupported { what: "simulation of this penalty", instead })?;
    Ok(value.to_f64().max(0.0))
}

impl Simulation<'_> {
    fn motion(&self, discount: &Expr) -> Result<Motion> {
        // The claims, and the first one, are the part of the `Source`.
        let Model { flow: _, income, first: _, variance, dividends, origin: _, assumed: _ } = self.basis.model();
        let (rate, dividends) = (number(self.basis.income_rate()?)?, dividends.as_ref());
        Ok(Motion {
            slope: if matches!(income, Income::Expense(_)) { -rate } else { rate },
            level: dividends.map_or(Ok(f64::INFINITY), |dividends| number(dividends.level()))?,
            paid: dividends.and_then(|dividends| dividends.rate()).map(number).transpose()?,
            variance: variance.as_ref().map_or(Ok(0.0), number)?,
            discount: number(discount)?,
        })
    }

    /// The mean of a quantity from each capital. Given the highest level that matters, `safe_rise` tells how far above
    /// it an endless path may stop, and the chance of ruin from there.
    pub fn follow(
        &self,
        capitals: &[Expr],
        horizon: Option<&Expr>,
        quantity: &Quantity,
        discount: &Expr,
        safe_rise: impl FnOnce(f64) -> Result<Option<(f64, Option<f64>)>>,
    ) -> Result<Vec<Estimate>> {
        let (model, rate) = (self.basis.model(), self.basis.income_rate()?);
        let goal = if let Quantity::Reach(level) = quantity { number(level)? } else { f64::INFINITY };
        require(
            goal.is_infinite() || model.variance.is_none(),
            RuinError::Needs("a model without `variance` for a level"),
        )?;
        // A Brownian step shows that ruin came in it, but not when.
        let is_timed = matches!(quantity, Quantity::RuinMoment(_));
        require(
            !is_timed || model.variance.is_none(),
            RuinError::Needs("a model without `variance` for the time of ruin"),
        )?;
        if let Quantity::DividendMoment(power) = quantity {
            let instead = "add a `dividends` block to the model";
            require(model.dividends.is_some(), RuinError::Unsupported { what: "`--dividends` here", instead })?;
            limits::MOMENT.admit(*power)?;
        }
        let capitals =
            capitals.iter().map(|capital| self.basis.checked_capital(capital)).collect::<Result<Vec<_>>>()?;
        let horizon = horizon.map(|horizon| Range::NotNegative.check("the horizon", horizon)).transpose()?;
        let (source, motion) = (
            Source::new(model, self.subsidiary_decay, self.basis.monitor())?,
            self.motion(&Range::NotNegative.check("the discount", discount)?)?,
        );

        let (until, faded) =
            (Levels::new(model, rate, &capitals, horizon.as_ref())?.end, -LEAST_FACTOR.ln() / motion.discount);
        let (end, mut rest, mut rise) = (until.min(faded), (faded < until).then_some(LEAST_FACTOR), f64::INFINITY);
        let level = if motion.level.is_finite() { motion.level } else { 0.0 };
        let top = capitals.iter().map(Expr::approximate).fold(level, f64::max);
        if end.is_infinite()
            && let Some(rule) = safe_rise(top)?
        {
            (rise, rest) = rule;
        }
        if let Flow::Ordered(ordered) = &model.flow {
            ordered.process.require_increasing(end.max(top + motion.slope.abs() * end))?;
        }
        if model.dividends.is_none() && goal.is_infinite() {
            self.require_affordable(end, rise, motion.slope.abs())?;
        }

        let [waits, amounts] = constants(model)?;
        let rates = [rate].into_iter().chain(model.dividends.iter().flat_map(|dividends| dividends.rate()));
        let earned = rates.flat_map(|rate| waits.iter().map(move |wait| wait * rate));
        let fixed: Vec<Expr> =
            earned.chain(amounts).chain(model.dividends.iter().map(|dividends| dividends.level().clone())).collect();
        let walk = |capital: &Expr| {
            let lattice = if waits.is_empty() && !rate.is_zero() && model.dividends.is_none() {
                vec![]
            } else {
                [&fixed[..], std::slice::from_ref(capital)].concat()
            };
            let ties = Sums::of(&lattice, lattice.iter().map(Expr::approximate).fold(0.0, f64::max));
            Ok(Walk { source: &source, motion: &motion, capital: number(capital)?, end, safe: top + rise, goal, ties })
        };
        let (walks, steps) = (capitals.iter().map(walk).collect::<Result<Vec<_>>>()?, AtomicUsize::new(0));
        let sample = |random: &mut Random, values: &mut [f64]| {
            for (walk, value) in walks.iter().zip(values) {
                let (path, fate) = walk.run(random)?;
                require(
                    steps.fetch_add(path.steps, Ordering::Relaxed) < MOST_STEPS,
                    NumericError::Unsettled("the simulation"),
                )?;
                *value = outcome(quantity, &motion, walk.ties.margin, &path, &fate)?;
            }
            Ok(())
        };

        let is_probability = match quantity {
            Quantity::Penalty(Penalty::Formula(formula)) => formula.is_one(),
            _ => matches!(quantity, Quantity::Penalty(_) | Quantity::Reach(_)),
        };
        let most = if is_probability { 1.0 } else { f64::INFINITY };
        let method = Estimator::Followed { rest, in_steps: motion.variance > 0.0 };
        let labelled = |estimate: Estimate| {
            let [low, high] = estimate.interval;
            let left_out = rest.unwrap_or(0.0) * if is_probability { 1.0 } else { high };
            Estimate { method, interval: [low, (high + left_out).min(most)], ..estimate }
        };
        Ok(Estimate::up_to(most, self.sampling, self.basis.monitor(), walks.len(), &sample)?
            .into_iter()
            .map(labelled)
            .collect())
    }
}
