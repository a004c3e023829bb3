//! Numerical inversion of Laplace transforms, with an estimate of the error.
//!
//! The default is the trapezoid rule on a Bromwich line with Euler summation (Abate and Whitt). It stays where the
//! real part of the argument is positive, which is where the root count holds. Its error has three parts:
//!
//! - aliasing, the values at `3t, 5t, …` damped by `exp(-A)`, which a Chernoff bound controls;
//! - truncation, estimated from the spread of the sums with fewer terms;
//! - what those sums cannot see: a jump at `t` itself, and ripples faster than the last term.

use std::f64::consts::{LN_2, LOG10_2, PI};

use num_complex::Complex64;
use rayon::prelude::*;

use super::RuinError;
use crate::algebra::{Expr, Symbol, Tape};
use crate::error::{Result, require};
use crate::limits;
use crate::monitor::Monitor;
use crate::number::{Ball, Base, Field, Magnitude, Rational, Scalar, Wide, exact};

/// Several transforms at one point.
pub type Transform<'a> = dyn Fn(&Ball) -> Result<Vec<Ball>> + Sync + 'a;

/// What is known about the functions that are sought.
#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Increasing,
    /// At most 1, and expected to exceed the exponential of this number.
    Bounded(f64),
    Density,
}

pub struct Plan<'a> {
    pub transform: &'a Transform<'a>,
    pub time: &'a Expr,
    pub shape: Shape,
    /// Whether the functions are known to have no kinks or jumps.
    pub smooth: bool,
    /// Whether any jump near `time` is known to lie exactly on it, so that it counts in full.
    pub on_jump: bool,
    /// The frequencies at which they may ripple, with the relative sizes.
    pub ripples: Vec<(f64, f64)>,
    /// The rough cost of one evaluation, in multiplications.
    pub cost: usize,
    pub monitor: &'a Monitor,
}

/// A renewal process with nearly constant steps stays in time with itself for long. This finds the frequencies at
/// which the step's mgf, a formula in `symbol`, comes back towards 1, and how much of each is left at `time`.
pub fn ripples(mgf: &Expr, symbol: &Symbol, mean: f64, time: f64) -> Result<Vec<(f64, f64)>> {
    let tape = Tape::new([mgf], std::slice::from_ref(symbol))?;
    let count = if !mean.is_normal() {
        0
    } else if tape.cost() < 400 {
        2000
    } else {
        60
    };
    let at = |k: i32| tape.run(&[Wide::from(Complex64::new(0.0, f64::from(k) / (4.0 * mean)))])[0].complex();
    let values: Vec<Complex64> = (1..=count).map(at).collect();
    let peaks = values.windows(3).zip(2..).filter(|(near, _)| near[1].re > near[0].re.max(near[2].re).max(0.0));
    Ok(peaks
        .map(|(near, k)| (f64::from(k) / (4.0 * mean), near[1].norm().min(1.0).powf((time / mean).max(1.0))))
        .collect())
}

impl Plan<'_> {
    /// The most terms that are worth their time.
    fn budget(&self, bits: u32) -> usize {
        (600_000 / self.cost.max(1)).clamp(100, 6000).max(if self.smooth { 4 * bits as usize } else { 0 })
    }

    fn evaluate(&self, points: Vec<Ball>) -> Result<Vec<Vec<Ball>>> {
        self.monitor.plan(points.len());
        points.par_iter().map(|point| self.monitor.advance().and_then(|()| (self.transform)(point))).collect()
    }

    /// The relative size of the ripples that `terms` terms cannot see, and the terms that all those above `bits` need.
    fn unseen(&self, terms: usize, bits: u32) -> (f64, usize) {
        let index = |frequency: f64| 1.5 * frequency * self.time.approximate() / PI;
        let size = |&(frequency, strength): &(f64, f64)| {
            if self.shape == Shape::Density { strength } else { strength / index(frequency).max(1.0) }
        };
        let beyond = self.ripples.iter().filter(|ripple| index(ripple.0) > terms as f64).map(size).fold(0.0, f64::max);
        let needed =
            self.ripples.iter().filter(|ripple| size(ripple).log2() > -f64::from(bits)).map(|ripple| index(ripple.0));
        (beyond, needed.fold(0.0, f64::max) as usize + 1)
    }

    /// For each function, pairs `(q·t, log G(q))` at real `q`, such that `f(t') ≤ exp(q·t')·G(q)` for all `t'`.
    /// They go on until that bound on `f(t)` has passed its least value.
    fn chernoff(&self) -> Result<Vec<Vec<(f64, f64)>>> {
        let time = self.time.enclose(96)?;
        let mut bounds: Vec<Vec<(f64, f64)>> = vec![];
        for doubling in -1..18 {
            let q = time.inverse().doubled(doubling).centre();
            let values = self.evaluate(vec![q.clone()])?.remove(0);
            bounds.resize(values.len(), vec![]);
            // A density has no such bound; it is taken to stay within a wide margin of its running mean.
            let margin = if self.shape == Shape::Density { 5.0 } else { 0.0 };
            for (own, value) in bounds.iter_mut().zip(values) {
                let size = value.times(&q).upper().log2();
                if size.is_finite() {
                    limits::EXPONENT.admit((-size * LOG10_2) as usize)?;
                }
                own.push((f64::from(doubling).exp2(), size * LN_2 + margin));
            }
            if bounds.iter().all(|own| matches!(own[..], [.., a, b] if b.0 + b.1 >= a.0 + a.1)) {
                return Ok(bounds);
            }
        }
        Err(RuinError::Unsettled("the inversion of a probability that is zero or extremely small").into())
    }

    /// The functions at `time`, to `bits` bits if the budget allows.
    pub fn euler(&self, bits: u32) -> Result<Vec<Ball>> {
        let wanted = f64::from(bits) * LN_2;
        // The Chernoff bound overstates a value by a modest factor; the first round finds out by how much.
        let (bounds, slack) = match self.shape {
            Shape::Bounded(size) => (vec![vec![(0.0, 0.0)]], size),
            _ => (self.chernoff()?, -3.0),
        };
        let least = |own: &[(f64, f64)], periods: f64| {
            own.iter().map(|(rate, size)| periods * rate + size).fold(f64::INFINITY, f64::min)
        };
        let mut sizes: Vec<f64> = bounds.iter().map(|own| least(own, 1.0) + slack).collect();
        let mut values = vec![];
        for _ in 0..6 {
            let lift =
                |(own, size): (&Vec<(f64, f64)>, &f64)| if size.is_finite() { least(own, 3.0) - size } else { 0.0 };
            let abscissa = (wanted + 2.0 + bounds.iter().zip(&sizes).map(lift).fold(0.0, f64::max)).ceil();
            require(abscissa < 20_000.0, RuinError::Unsettled("the inversion of an extremely small probability"))?;
            let alias = |index: usize| {
                Magnitude::exp2((least(&bounds[index.min(bounds.len() - 1)], 3.0) - abscissa) / LN_2 + 1.0)
            };
            let sums = self.bromwich(abscissa, bits, &alias)?;
            let aliased = sums
                .iter()
                .enumerate()
                .any(|(index, sum)| alias(index) > sum.upper().doubled(-i64::from(bits)).max(sum.radius()));
            values = sums.into_iter().enumerate().map(|(index, sum)| sum.widened(alias(index))).collect();
            if !aliased {
                break;
            }
            for (index, value) in values.iter().enumerate() {
                let size = &mut sizes[index.min(bounds.len() - 1)];
                let found = if value.contains_zero() {
                    value.upper().log2() * LN_2 - abscissa / 2.0
                } else {
                    value.lower().log2() * LN_2 - 1.0
                };
                *size = size.min(found);
            }
        }
        Ok(values)
    }

    /// The Euler sums on the line `Re q = abscissa/(2t)`, with more terms until they settle or meet `floor`.
    fn bromwich(&self, abscissa: f64, bits: u32, floor: &dyn Fn(usize) -> Magnitude) -> Result<Vec<Ball>> {
        let budget = self.budget(bits).max(2 * abscissa as usize);
        let mut count = ((1.6 * abscissa) as usize).max(24).max(self.unseen(0, bits).1).min(budget);
        // The terms are as large as the bound, however small their sum is.
        let cancelled = if let Shape::Bounded(size) = self.shape { (-1.25 * size / LN_2) as u32 } else { 0 };
        let mut precision = bits + (abscissa * 0.73) as u32 + 24 + cancelled;
        let (mut nodes, mut raised) = (Vec::<Vec<Ball>>::new(), 0);
        loop {
            let (time, real) = (self.time.enclose(precision)?, Ball::from_f64(abscissa / 2.0, precision));
            let point = |k: usize| {
                if k == 0 { real.clone() } else { Ball::complex(&real, &Ball::pi(precision).times_integer(k as i64)) }
            };
            nodes.extend(self.evaluate((nodes.len()..=count).map(|k| point(k).over(&time)).collect())?);
            let scale = real.exp().over(&time);
            let sum = |index: usize| {
                let term = |k: usize| nodes[k][index].times(&scale).times_integer(1 - 2 * (k as i64 % 2));
                let mut partial = vec![term(0).real_part().doubled(-1)];
                (1..=count).for_each(|k| partial.push(partial[k - 1].plus(&term(k).real_part())));
                // At a jump the sums settle on its middle. The mean of q·F(q)·exp(q·t) is the jump (Wiener).
                let rises: Vec<Ball> =
                    (0..=count).filter(|_| !self.smooth).map(|k| term(k).times(&point(k)).real_part()).collect();
                let estimate = |last: usize| {
                    let middle = binomial_mean(&partial[..=last]);
                    if self.on_jump { middle.plus(&binomial_mean(&rises[..=last]).doubled(-1)) } else { middle }
                };
                let (value, from) = (estimate(count), if self.smooth { 3 * count / 4 } else { count / 2 });
                let shorter = (0..8).map(|step| estimate(from + step * (count - from) / 8));
                let spread = shorter
                    .map(|own| own.centre().minus(&value.centre()).upper())
                    .fold(Magnitude::ZERO, Magnitude::max);
                let error = match (self.smooth, self.on_jump) {
                    (true, _) => spread,
                    (_, true) => spread.doubled(2),
                    _ => spread.doubled(2) + binomial_mean(&rises).centre().upper(),
                };
                let unseen = value.upper() * Magnitude::from_f64(self.unseen(count, bits).0);
                (value, error + unseen)
            };
            let sums: Vec<(Ball, Magnitude)> = (0..nodes[0].len()).into_par_iter().map(sum).collect();
            let tolerance =
                |index: usize| sums[index].0.centre().upper().doubled(-i64::from(bits) - 1).max(floor(index));
            let noisy = (0..sums.len()).any(|index| sums[index].0.radius() > tolerance(index));
            if noisy && raised < 4 {
                (precision, raised) = (precision + precision / 2 + 32, raised + 1);
                nodes.clear();
            } else if count >= budget
                || (0..sums.len()).all(|index| sums[index].1 <= tolerance(index).max(sums[index].0.radius()))
            {
                return Ok(sums.into_iter().map(|(value, error)| value.widened(error)).collect());
            } else {
                count = (count + count / if self.smooth { 3 } else { 1 }).min(budget);
            }
        }
    }

    /// The Gaver–Stehfest method, which needs the transform on the real axis only, but at many digits.
    pub fn stehfest(&self, bits: u32) -> Result<Vec<Ball>> {
        let most = self.budget(bits).min(100 + bits as usize / 2) / 2;
        let mut half = (bits as usize / 3 + 6).min(most);
        loop {
            let precision = bits + 64 + 6 * half as u32;
            let step = Ball::from_integer(2, precision).ln().over(&self.time.enclose(precision)?);
            let nodes = self.evaluate((1..=2 * half as i64).map(|k| step.times_integer(k)).collect())?;
            let sums = |half: usize| -> Vec<Ball> {
                let weights: Vec<Ball> = stehfest_weights(half as u32)
                    .iter()
                    .map(|own| Ball::from_rational(own, precision).times(&step))
                    .collect();
                let sum = |index: usize| {
                    weights
                        .iter()
                        .zip(&nodes)
                        .fold(step.integer(0), |sum, (weight, node)| sum.plus(&weight.times(&node[index])))
                };
                (0..nodes[0].len()).map(sum).collect()
            };
            let (mut values, from) = (sums(half), if self.smooth { 3 * half / 4 } else { half / 2 });
            let shorter: Vec<Vec<Ball>> = (0..6).map(|k| sums(from + k * (half - from) / 6)).collect();
            for (index, value) in values.iter_mut().enumerate() {
                let spread =
                    shorter.iter().map(|own| own[index].minus(value).upper()).fold(Magnitude::ZERO, Magnitude::max);
                let unseen = value.upper() * Magnitude::from_f64(self.unseen(half / 2, bits).0);
                *value = value.clone().widened(spread.doubled(if self.smooth { 1 } else { 4 }) + unseen);
            }
            if half >= most || values.iter().all(|value| value.accuracy() >= f64::from(bits)) {
                return Ok(values);
            }
            half = (half * 3 / 2).min(most);
        }
    }

    /// For increasing step functions that jump only at multiples of `step`, their values after `steps` steps.
    /// The transform is then periodic, so a finite sum inverts it and only the aliasing is left.
    pub fn on_lattice(&self, step: &Rational, steps: usize, bits: u32) -> Result<Vec<Ball>> {
        let bounds = self.chernoff()?;
        let size =
            bounds.iter().map(|own| own.iter().map(|(rate, size)| rate + size).fold(0.0, f64::min)).fold(0.0, f64::min);
        let damping = (f64::from(bits + 16) * LN_2 - 2.0 * size).ceil();
        let (count, precision) = (2 * (steps as i64 + 1), 2 * bits + 64 - (3.0 * size) as u32);
        require((count as usize) < 20 * self.budget(bits), RuinError::Unsettled("the inversion over so many waits"))?;
        let (step, real) = (Ball::from_rational(step, precision), Ball::from_f64(damping, precision));
        let exponents: Vec<Ball> = (0..=count / 2)
            .map(|k| Ball::complex(&real, &Ball::pi(precision).times_integer(2 * k)).over_integer(count))
            .collect();
        let nodes = self.evaluate(exponents.iter().map(|exponent| exponent.over(&step)).collect())?;
        let weight = |(k, exponent): (i64, &Ball)| {
            let weight = exponent
                .over(&step)
                .times(&exponent.times_integer(steps as i64).exp())
                .over(&real.integer(1).minus(&exponent.negated().exp()));
            weight.times_integer(if k % (count / 2) == 0 { 1 } else { 2 }).over_integer(count)
        };
        let weights: Vec<Ball> = (0..).zip(&exponents).map(weight).collect();
        let sum = |index: usize| {
            weights
                .iter()
                .zip(&nodes)
                .fold(real.integer(0), |sum, (weight, node)| sum.plus(&weight.times(&node[index])))
        };
        Ok((0..nodes[0].len())
            .map(|index| sum(index).real_part().widened(Magnitude::exp2(1.0 - damping / LN_2)))
            .collect())
    }
}

/// The mean of the second half of `values` with binomial weights.
fn binomial_mean(values: &[Ball]) -> Ball {
    let order = values.len() as i64 / 2;
    let mut weight = values[0].integer(1).doubled(-order as i32);
    (0..=order).zip(values.iter().rev()).fold(weight.integer(0), |sum, (j, value)| {
        let sum = sum.plus(&weight.times(value));
        weight = weight.times_integer(order - j).over_integer(j + 1);
        sum
    })
}

fn stehfest_weights(half: u32) -> Vec<Rational> {
    use rug::Integer;
    use rug::ops::Pow;
    let choose = |n: u32, k: u32| Integer::from(Integer::binomial_u(n, k));
    let weight = |k: u32| {
        let terms = (k.div_ceil(2)..=k.min(half))
            .map(|j| Integer::from(j).pow(half + 1) * choose(half, j) * choose(2 * j, j) * choose(j, k - j));
        exact::quotient(
            terms.sum::<Integer>() * if (half + k).is_multiple_of(2) { 1 } else { -1 },
            Integer::factorial(half).into(),
        )
    };
    (1..=2 * half).map(weight).collect()
}
