//! The ripples that the transform of one step foretells.
//!
//! A chain of nearly constant steps stays in time with itself for long. It ripples at the frequencies at which the
//! matrix mgf of a step has an eigenvalue that comes back towards 1. Steady claims do so too, since the premium takes a
//! steady time to make one up.

use num_complex::Complex64;

use crate::algebra::{Dual, Expr, Matrix, Symbol, Tape};
use crate::error::Result;
use crate::model::Dividends;
use crate::number::{Ball, Base, Field, Rational, Scalar, Wide};
use crate::numeric::inversion::Ripple;
use crate::ruin::Basis;

/// The other variable is set this far below zero, in units of its mean. A uniform law is 0/0 at zero itself.
const OFFSET: f64 = 1e-9;
/// The points of a scan, and those for each state if they are costly, and the cost from which they are.
const POINTS: usize = 2000;
const FEW_POINTS: usize = 60;
const HIGH_COST: usize = 400;
/// A shallower dip is taken for rounding. An atom at zero leaves a gap that is flat but for that.
const LEAST_DEPTH: f64 = 1e-6;
/// A cycle through up to so many states may be the period.
const LONGEST_CYCLE: usize = 4;
/// A high power of the step takes up to this many squarings.
const SQUARINGS: i32 = 8;

/// The mgf of the waits or of the claims of a step, among some states.
struct Marginal {
    tape: Tape,
    states: usize,
}

fn squared<S: Field>(matrix: Matrix<S>, times: i32) -> Matrix<S> {
    (0..times).fold(matrix, |power, _| power.times(&power))
}

impl Marginal {
    fn at<S: Scalar>(&self, argument: S) -> Matrix<S> {
        let entries = self.tape.run(&[argument]);
        Matrix::from_fn(self.states, self.states, |i, j| entries[i * self.states + j].clone())
    }

    fn at_frequency(&self, frequency: f64) -> Matrix<Wide> {
        self.at(Complex64::new(0.0, frequency).into())
    }

    /// The mean of a step in the long run, discounted over `span`. So a rare step that outlasts it does not count.
    fn mean(&self, span: f64) -> f64 {
        let power = squared(self.at(Dual::variable(Wide::from(Complex64::from(-1.0 / span)))), SQUARINGS);
        let sum = power.entries().fold(power[(0, 0)].integer(0), |sum, entry| sum.plus(entry));
        sum.slope.over(&sum.value).complex().norm() / f64::from(SQUARINGS).exp2()
    }

    /// The squared modulus of `det(I - M)`, as a binary logarithm.
    fn gap(&self, frequency: f64) -> f64 {
        2.0 * self.at_frequency(frequency).complement().determinant().log2()
    }

    /// The bottom of a dip in the gap that lies within `width` of a frequency, by parabolas on ever closer points.
    fn bottom(&self, frequency: f64, width: f64) -> f64 {
        [width, width / 8.0, width / 64.0].into_iter().fold(frequency, |middle, width| {
            let centre = self.gap(middle);
            let [below, above] = [-width, width].map(|shift| (self.gap(middle + shift) - centre).exp2());
            let shift = (below - above) / (2.0 * (below + above - 2.0));
            if shift.abs() <= 1.0 { middle + shift * width } else { middle }
        })
    }

    /// What is left of a wave after so many steps.
    fn strength(&self, frequency: f64, steps: f64) -> f64 {
        let squarings = if self.states == 1 { 0 } else { (steps.log2() as i32).min(SQUARINGS) };
        let norm = squared(self.at_frequency(frequency), squarings).map(|entry| Ball::from_wide(*entry, 64)).norm();
        (norm.log2().min(0.0) * steps / f64::from(squarings).exp2()).exp2()
    }

    /// Its ripples at `time`, if its steps are passed at this speed.
    fn ripples(&self, speed: f64, time: f64) -> Vec<Ripple> {
        let (mean, cycle) = (self.mean(speed * time), self.states.min(LONGEST_CYCLE));
        if !mean.is_normal() {
            return vec![];
        }
        // The discount shortens the mean by about one step in all.
        let (spacing, steps) = (1.0 / (4.0 * mean * cycle as f64), (speed * time / mean - 1.0).max(1.0));
        let count = if self.tape.cost() + self.states.pow(3) < HIGH_COST { POINTS } else { FEW_POINTS * cycle };
        let gaps: Vec<f64> = (1..=count).map(|k| self.gap(k as f64 * spacing)).collect();
        let is_dip = |near: &[f64]| near[1] < near[0].min(near[2]).min(near[0].max(near[2]) - LEAST_DEPTH).min(0.0);
        let dips = gaps.windows(3).zip(2..).filter(|(near, _)| is_dip(near));
        let ripple =
            |frequency: f64| Ripple { frequency: speed * frequency, strength: self.strength(frequency, steps) };
        dips.map(|(_, k)| ripple(self.bottom(f64::from(k) * spacing, spacing))).collect()
    }
}

/// The sets of states in which the chain may stay for long, each at a pace of its own.
fn haunts(step: &Matrix<Expr>) -> Vec<Vec<usize>> {
    let is_kept = |state: &usize| {
        let [wait, claim] = [Symbol::Wait, Symbol::Claim];
        let chance = step[(*state, *state)].at(&wait, 0).at(&claim, 0).approximate();
        chance > 0.5 || chance.is_nan()
    };
    let classes = step.classes().into_iter().filter(|class| class.len() > 1);
    let alone = (0..step.height()).filter(|state| step.height() == 1 || is_kept(state));
    classes.chain(alone.map(|state| vec![state])).collect()
}

/// The speeds at which time passes through the waits and through the claims of the kernel.
fn speeds(basis: &Basis) -> Result<[Vec<f64>; 2]> {
    let (model, premium) = (basis.model(), basis.balance()?.premium.approximate());
    let paid = model.dividends.as_ref().and_then(Dividends::rate).map(Expr::approximate);
    Ok(match model.expense().filter(|_| model.dividends.is_some()).map(Expr::approximate) {
        // With dividends a dual model keeps its own clock. Its twin waits for the gains, and claims the expenses.
        Some(expense) => [[expense].into_iter().chain(paid.map(|paid| expense + paid)).collect(), vec![expense]],
        None => [vec![1.0], [premium].into_iter().chain(paid.map(|paid| premium - paid)).collect()],
    })
}

/// The ripples at `time`.
pub fn ripples(basis: &Basis, time: f64) -> Result<Vec<Ripple>> {
    let (step, balance, mut ripples) = (&basis.kernel()?.transforms.step, basis.balance()?, vec![]);
    let [wait, claim] =
        [&balance.means.wait, &balance.means.claim].map(|mean| mean.as_ref().map_or(0.0, Expr::approximate).abs());
    let money = claim.max(wait * balance.premium.approximate());
    let sides = [(Symbol::Wait, Symbol::Claim, money), (Symbol::Claim, Symbol::Wait, wait)];
    let haunts = haunts(step);
    for ((kept, dropped, unit), speeds) in sides.into_iter().zip(speeds(basis)?) {
        let offset = Rational::from_float(-OFFSET / if unit.is_normal() { unit } else { 1.0 }).unwrap_or_default();
        let side = step.map(|entry| entry.at(&dropped, offset.clone()));
        for states in &haunts {
            let tape = Tape::new(side.selected(states, states).entries(), std::slice::from_ref(&kept))?;
            let chain = Marginal { tape, states: states.len() };
            ripples.extend(speeds.iter().filter(|speed| **speed > 0.0).flat_map(|speed| chain.ripples(*speed, time)));
        }
    }
    Ok(ripples)
}
