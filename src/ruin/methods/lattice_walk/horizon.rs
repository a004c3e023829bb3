//! A walk up to a horizon, by carrying the law of the surplus forward in whole numbers.
//!
//! The weights are exact while they are short. Otherwise each is rounded down, so that the mass that is ruined and
//! the mass that survives are both bounded from below, which encloses ψ. With a constant wait, the part of the law that
//! cannot be ruined within some steps takes all of them in one product.

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use num_traits::Zero;
use rug::Integer;

use super::Step;
use crate::algebra::{Expr, Polynomial};
use crate::calculus::{Facts, floor};
use crate::error::{Result, require};
use crate::limits;
use crate::model::Weights;
use crate::monitor::Monitor;
use crate::number::{Accuracy, Ball, Field, Rational, exact};
use crate::numeric::NumericError;
use crate::numeric::lazy;
use crate::ruin::RuinError;

/// The most bits of an exact result.
const LONGEST_FRACTION: usize = 600;
/// The first length at which a claim without a greatest value is cut.
const FIRST_LENGTH: usize = 64;

const UNREACHED: RuinError = RuinError::Unsupported {
    what: "a finite horizon for this walk",
    instead: "digits need waits that are never 0, and claims that have a least value",
};

/// Whole weights on consecutive levels of the surplus, in spans.
#[derive(Clone, Default)]
struct Spread {
    lowest: i64,
    weights: Vec<Integer>,
}

impl Spread {
    fn trimmed(mut self) -> Spread {
        let zeros = self.weights.iter().take_while(|weight| weight.is_zero()).count();
        self.weights.drain(..zeros);
        self.weights
            .truncate(self.weights.len() - self.weights.iter().rev().take_while(|weight| weight.is_zero()).count());
        Spread { lowest: self.lowest + zeros as i64, weights: self.weights }
    }

    /// Removes the levels below this one, and returns them.
    fn take_below(&mut self, level: i64) -> Spread {
        let count = level.saturating_sub(self.lowest).clamp(0, self.weights.len() as i64);
        let below = Spread { lowest: self.lowest, weights: self.weights.drain(..count as usize).collect() };
        self.lowest += count;
        below
    }

    fn plus(self, other: Spread) -> Spread {
        if self.weights.is_empty() || other.weights.is_empty() {
            return if self.weights.is_empty() { other } else { self };
        }
        let (mut low, high) = if self.lowest <= other.lowest { (self, other) } else { (other, self) };
        let first = (high.lowest - low.lowest) as usize;
        low.weights.resize(low.weights.len().max(first + high.weights.len()), Integer::new());
        low.weights[first..].iter_mut().zip(high.weights).for_each(|(sum, weight)| *sum += weight);
        low
    }

    fn total(&self) -> Integer {
        self.weights.iter().sum()
    }
}

/// The law of the rise over some steps, after rounding.
struct Leap {
    rise: Spread,
    /// None of the paths that it still holds falls further than this on the way.
    depth: i64,
}

/// One run.
struct Carrier<'a> {
    /// The weights are over 2 to this power. With 0 they are exact, and their denominator grows.
    bits: u32,
    ruined: Integer,
    work: usize,
    /// By the number of steps, for a constant wait.
    leaps: HashMap<usize, Rc<Leap>>,
    monitor: &'a Monitor,
}

impl Carrier<'_> {
    fn times(&mut self, a: &Spread, b: &Spread) -> Result<Spread> {
        if a.weights.is_empty() || b.weights.is_empty() {
            return Ok(Spread::default());
        }
        self.monitor.proceed()?;
        self.work += (a.weights.len() + b.weights.len()) * (2 + self.bits as usize / 32);
        limits::LATTICE_WORK.admit(self.work)?;

        let [left, right] = [a, b].map(|spread| Polynomial::from_integers(spread.weights.clone(), 1.into()));
        let weights = (&left * &right).integers().iter().map(|weight| Integer::from(weight >> self.bits)).collect();
        Ok(Spread { lowest: a.lowest + b.lowest, weights }.trimmed())
    }

    fn step(&mut self, surplus: &Spread, step: &Spread) -> Result<Spread> {
        let mut next = self.times(surplus, step)?;
        self.ruined += next.take_below(0).total();
        Ok(next)
    }

    fn leap(&mut self, steps: usize) -> Result<Rc<Leap>> {
        if let Some(known) = self.leaps.get(&steps) {
            return Ok(known.clone());
        }
        let (first, second) = (self.leap(steps / 2)?, self.leap(steps - steps / 2)?);
        let depth = first.depth.max(second.depth - first.rise.lowest);
        let leap = Leap { rise: self.times(&first.rise, &second.rise)?, depth };
        Ok(self.leaps.entry(steps).or_insert(Rc::new(leap)).clone())
    }

    /// The survivors after some steps, of which the first is in `leaps`.
    fn advance(&mut self, mut surplus: Spread, steps: usize) -> Result<Spread> {
        if surplus.weights.is_empty() {
            return Ok(surplus);
        }
        let leap = self.leap(steps)?;
        if steps == 1 {
            return self.step(&surplus, &leap.rise);
        }
        let exposed = surplus.take_below(leap.depth);
        let safe = self.times(&surplus, &leap.rise)?;
        let half_way = self.advance(exposed, steps / 2)?;
        Ok(self.advance(half_way, steps - steps / 2)?.plus(safe))
    }
}

/// A wait that has a positive probability.
struct Wait {
    ticks: usize,
    length: Rational,
    chance: Expr,
}

/// A walk from one capital up to a horizon, with the time in ticks of the waits' lattice.
struct TimedWalk {
    step: Step,
    level: i64,
    ticks: usize,
    /// The waits that can end in time, shortest first.
    waits: Vec<Wait>,
    monitor: Monitor,
}

impl TimedWalk {
    /// The law of the rise of the surplus over a wait, given whole weights for the claim.
    fn rises(&self, claims: &Weights, weights: Vec<Integer>, wait: &Rational) -> Result<Spread> {
        let highest = exact::to_i64(&((&self.step.premium * wait - &claims.offset) / &self.step.span))
            .ok_or(limits::LATTICE_POINTS)?;
        Ok(Spread { lowest: highest + 1 - weights.len() as i64, weights: weights.into_iter().rev().collect() }
            .trimmed())
    }

    /// For each tick at which a claim may come, the mass that survives it.
    fn survivors(
        &self,
        carrier: &mut Carrier,
        start: Spread,
        steps: &[(usize, Spread)],
    ) -> Result<Vec<(usize, Integer)>> {
        let (mut pending, mut survivors) = (BTreeMap::from([(0, start)]), vec![]);
        while let Some((tick, surplus)) = pending.pop_first() {
            for (ticks, step) in steps.iter().filter(|(ticks, _)| tick + ticks <= self.ticks) {
                let (next, known) =
                    (carrier.step(&surplus, step)?, pending.remove(&(tick + ticks)).unwrap_or_default());
                pending.insert(tick + ticks, next.plus(known));
            }
            survivors.push((tick, surplus.total()));
        }
        Ok(survivors)
    }

    /// The probability that no claim comes after this tick, in time.
    fn stays(&self, tick: usize) -> Expr {
        let in_time = self.waits.iter().filter(|wait| tick + wait.ticks <= self.ticks);
        Expr::sum(in_time.map(|wait| wait.chance.clone())).complement()
    }

    /// The exact value, if it is a short fraction. A claim that must ruin needs no weight, since survivors are counted.
    fn fraction(&self) -> Result<Option<Expr>> {
        let Some(least) =
            self.step.claim.points(&self.step.span, 1, &self.monitor)?.filter(|_| self.ticks <= LONGEST_FRACTION)
        else {
            return Ok(None);
        };
        let Wait { ticks, length: wait, .. } = &self.waits[0];
        let income = (&self.step.premium * wait / exact::integer(*ticks as i64)
            + (-&least.offset).max(Rational::zero()))
            * exact::integer(self.ticks as i64);
        let reach = exact::to_i64(&(income / &self.step.span).ceil())
            .map_or(usize::MAX, |reach| (reach + self.level + 2) as usize);
        let is_bounded = self.step.claim.greatest()?.is_some();
        let claims = (is_bounded || reach < LONGEST_FRACTION)
            .then(|| self.step.claim.points(&self.step.span, reach, &self.monitor))
            .transpose()?
            .flatten();
        let Some(claims) = claims else { return Ok(None) };

        let chances = self.waits.iter().flat_map(|Wait { chance, .. }| {
            claims.values.iter().map(move |claim| (chance * claim).rational().cloned())
        });
        let Some(chances) = chances.collect::<Option<Vec<_>>>() else { return Ok(None) };
        let (weights, denominator) = exact::common_denominator(&chances);
        let growth = if is_bounded { self.ticks } else { 1 + self.ticks / 8 };
        if growth * denominator.significant_bits() as usize > LONGEST_FRACTION {
            return Ok(None);
        }

        let raised = |power: usize| Integer::from(rug::ops::Pow::pow(&denominator, power as u32));
        let step = |(Wait { ticks, length: wait, .. }, weights): (&Wait, &[Integer])| {
            Ok((*ticks, self.rises(&claims, weights.iter().map(|weight| raised(ticks - 1) * weight).collect(), wait)?))
        };
        let steps = self.waits.iter().zip(weights.chunks(claims.values.len())).map(step).collect::<Result<Vec<_>>>()?;
        let survivors =
            self.survivors(&mut self.carrier(0), Spread { lowest: self.level, weights: vec![1.into()] }, &steps)?;
        let value =
            Expr::sum(survivors.into_iter().map(|(tick, mass)| self.stays(tick) * exact::quotient(mass, raised(tick))))
                .complement();
        Ok(value.rational().is_some_and(|value| exact::bits(value) <= LONGEST_FRACTION).then_some(value))
    }

    fn carrier(&self, bits: u32) -> Carrier<'_> {
        Carrier { bits, ruined: Integer::new(), work: 0, leaps: HashMap::new(), monitor: &self.monitor }
    }

    /// An enclosure whose radius is about 2 to the power `-bits`, times the number of products.
    fn enclose(&self, bits: u32) -> Result<Ball> {
        let rounded_down = |chance: &Expr| -> Result<Integer> {
            self.monitor.proceed()?;
            let scaled = chance.enclose(bits + 64)?.doubled(bits as i32);
            let slack: u32 = if scaled.radius().is_zero() { 0 } else { 1 };
            require(scaled.radius().log2() < 0.0, NumericError::Unsettled("a probability of the walk"))?;
            let whole: Integer = exact::to_gmp(&scaled.to_rational().floor().to_integer()) - slack;
            Ok(whole.max(Integer::new()))
        };
        let (one, mut length) = (Integer::from(1) << bits, FIRST_LENGTH);
        let claims = loop {
            let claims = self.step.claim.points(&self.step.span, length, &self.monitor)?.ok_or(UNREACHED)?;
            let kept: Integer = claims.values.iter().map(rounded_down).collect::<Result<Vec<_>>>()?.iter().sum();
            if kept + 4 * length as u64 >= one {
                break claims;
            }
            length *= 2;
        };
        let step = |Wait { ticks, length: wait, chance }: &Wait| {
            let weights = claims.values.iter().map(|claim| rounded_down(&(claim * chance))).collect::<Result<_>>()?;
            Ok((*ticks, self.rises(&claims, weights, wait)?))
        };
        let steps = self.waits.iter().map(step).collect::<Result<Vec<_>>>()?;

        let (mut carrier, start) = (self.carrier(bits), Spread { lowest: self.level, weights: vec![one] });
        let ball = |mass: &Integer| Ball::from_big(mass, bits + 64).doubled(-(bits as i32));
        let survived = match &steps[..] {
            [(ticks, step)] if self.waits[0].chance.is_one() => {
                carrier.leaps.insert(1, Rc::new(Leap { rise: step.clone(), depth: -step.lowest }));
                ball(&carrier.advance(start, self.ticks / ticks)?.total())
            }
            _ => {
                let mut survived = ball(&Integer::new());
                for (tick, mass) in self.survivors(&mut carrier, start, &steps)? {
                    survived = survived.plus(&ball(&mass).times(&self.stays(tick).enclose(bits + 64)?));
                }
                survived
            }
        };
        let (low, high) = (ball(&carrier.ruined), survived.integer(1).minus(&survived));
        Ok(low.plus(&high).doubled(-1).widened(high.minus(&low).doubled(-1).upper()))
    }

    /// Whether no run of claims that come in time can use up the capital.
    fn is_safe(&self) -> Result<bool> {
        let Some(most) = self.step.claim.greatest()? else { return Ok(false) };
        let Some(most) = most.rational() else { return Ok(false) };
        // The shortest wait loses the most, and fits most often.
        let Wait { ticks, length: wait, .. } = &self.waits[0];
        let loss = (most - &self.step.premium * wait) * exact::integer((self.ticks / ticks) as i64);
        Ok(loss <= &self.step.span * exact::integer(self.level))
    }
}

impl Step {
    /// The probability of ruin by the horizon; `None` unless the waits are on a lattice.
    pub fn before(&self, capital: &Expr, horizon: &Expr, monitor: &Monitor) -> Result<Option<Expr>> {
        let Some(tick) = self.wait.lattice().map(|lattice| lattice.span()) else { return Ok(None) };
        require(self.wait.atom_at_zero().is_zero(), UNREACHED)?;
        let whole = |amount: Expr| {
            Ok::<_, crate::Error>(
                floor(&amount, &Facts::default())?
                    .whole()
                    .filter(|count| *count < 1 << 40)
                    .ok_or(limits::LATTICE_WORK)?,
            )
        };
        let (level, ticks) = (whole(capital / self.span.clone())?, whole(horizon / tick.clone())? as usize);

        let waits = self.wait.points(&tick, ticks + 1, monitor)?.ok_or(UNREACHED)?;
        let first = exact::to_i64(&(&waits.offset / &tick)).ok_or(limits::LATTICE_WORK)? as usize;
        let waits = (first..=ticks).zip(waits.values).filter(|(_, chance)| !chance.is_zero());
        let waits = waits
            .map(|(count, chance)| Wait { ticks: count, length: &tick * exact::integer(count as i64), chance })
            .collect();
        let walk = TimedWalk { step: self.clone(), level, ticks, waits, monitor: monitor.clone() };
        if walk.waits.is_empty() || walk.is_safe()? {
            return Ok(Some(0.into()));
        }
        self.claim.points(&self.span, 1, monitor)?.ok_or(UNREACHED)?;

        // Each product loses a unit at each level.
        let spare = 2 * (ticks + 2).ilog2() + 8;
        Ok(Some(
            walk.fraction()?
                .unwrap_or_else(|| lazy::costly(Accuracy::Certified, move |bits| walk.enclose(bits + spare))),
        ))
    }
}
