//! Poisson arrivals with any claims, by the Pollaczek–Khinchine formula.
//!
//! The greatest loss is a geometric sum of ladder heights, whose tail is the integrated tail of the claim over its mean.

use std::f64::consts::LN_2;

use rayon::prelude::*;

use crate::algebra::{Expr, Matrix, Symbol, Tape};
use crate::error::{Result, require};
use crate::model::Distribution;
use crate::number::{Accuracy, Ball, Decimal, Field, Rational};
use crate::ruin::horizon::REACH_PER_STAGE;
use crate::ruin::inversion::{Node, Plan, Regularity, Ripple, Shape, resonances};
use crate::ruin::{RuinError, Solver, lazy};

/// The ladder heights are rounded to this many steps up to the capital.
const STEPS: usize = 4000;

/// How smooth ψ is up to a capital, for claims with this mean.
fn regularity(claim: &Distribution, mean: f64, capital: f64) -> Result<Regularity> {
    if claim.is_smooth() {
        // After `n` claims of `K` stages, the ripples that are left have indices below about 3·√(n·K).
        let (stages, claims) = (claim.stages(), (capital / claim.least_mean()).max(1.0));
        return Ok(Regularity::Smooth { reach: (REACH_PER_STAGE * stages).min(3.0 * (claims * stages).sqrt()) });
    }
    // The ladder heights smear each ripple of the claims.
    let smeared = |ripple: Ripple| {
        let damping = (0.5 / (ripple.frequency * mean)).min(1.0);
        Ripple { strength: ripple.strength * damping.powf((capital / mean).max(1.0)), ..ripple }
    };
    let ripples = resonances(&Matrix::row(vec![claim.mgf(&Symbol::Step.expr())?]), &Symbol::Step, mean, capital)?;
    Ok(Regularity::Kinked { on_jump: false, ripples: ripples.into_iter().map(smeared).collect() })
}

impl Solver {
    /// The probability of a ladder height, the claim and its mean.
    fn ladder(&self) -> Result<(Expr, &Distribution, Expr)> {
        let ((rate, claim), kernel) = (self.model().classical().ok_or(RuinError::NotRational)?, self.kernel()?);
        kernel.require_numeric()?;
        let mean = kernel.means.claim.clone().ok_or(RuinError::NotRational)?;
        Ok((rate * &mean / &kernel.premium, claim, mean))
    }

    /// ψ by inverting its Laplace transform.
    pub(crate) fn pollaczek_khinchine(&self, capital: &Expr) -> Result<Expr> {
        let ((chance, claim, mean), variance) = (self.ladder()?, self.model().variance.clone());
        capital.require_constant()?;
        if capital.is_zero() {
            return Ok(if variance.is_some() { 1.into() } else { chance });
        }
        if let Some(value) = self.by_finite_series(capital)? {
            return Ok(value);
        }
        let z = Symbol::Step.expr();
        let height = claim.mgf(&-&z)?.complement() / (&mean * &z);
        let diffusion = variance.clone().unwrap_or_else(|| 0.into()) * &z / 2 / &self.kernel()?.premium;
        let mut transform = (chance.complement() / ((&chance * &height).complement() + diffusion)).complement() / &z;
        // The sharpest kinks are all in the term with one ladder height, which is known in closed form.
        let mut known = Expr::from(0);
        if let (false, None, Ok(Some(tail))) = (claim.is_smooth(), &variance, claim.integrated_tail(capital)) {
            known = chance.complement() * &chance * tail / &mean;
            transform = transform - chance.complement() * &chance * height.complement() / &z;
        }
        // Inverting exp(R·u)·ψ(u), which is at most 1, keeps the relative accuracy far out in a light tail.
        let decay = if claim.heavy_parts()?.is_empty() {
            self.adjustment_coefficient()?.approximate() * (1.0 - 1e-12)
        } else {
            0.0
        };
        let decay = Expr::from(Rational::from_float(decay).unwrap_or_default());
        let tape = Tape::new([&transform.at(&Symbol::Step, &z - &decay)], &[Symbol::Step])?;
        let regularity = regularity(claim, mean.approximate(), capital.approximate())?;
        // In a heavy tail ψ is not far above the probability that the first ladder height passes the capital.
        let size = match claim.integrated_tail(capital) {
            Ok(Some(tail)) if decay.is_zero() => (&chance * tail / &mean).enclose(128)?.upper().log2() * LN_2,
            _ => 0.0,
        };
        // Nor is it below that of enough ladder heights above half the mean, as at least half of them are.
        let size =
            size.max((2.0 * capital.approximate() / mean.approximate() + 1.0) * (chance.approximate() / 2.0).ln());
        let (time, monitor, shape) = (capital.clone(), self.monitor().clone(), Shape::Bounded(size.min(-3.0)));
        let scaled = lazy::costly(Accuracy::Estimated, move |bits| {
            let transform = &|node: &Node| Ok(tape.run(&[node.enclose(node.precision)?]));
            let plan = Plan {
                transform,
                time: &time,
                shape,
                regularity: &regularity,
                cost: 3 * tape.cost(),
                monitor: &monitor,
            };
            Ok(plan.euler(bits)?.remove(0))
        });
        Ok(lazy::probability(known + scaled * (-decay * capital).exp(), Accuracy::Estimated))
    }

    /// A lower and an upper bound on ψ, from the ladder heights rounded down and up, both rounded outward.
    pub(crate) fn bounds(&self, capital: &Expr) -> Result<[Decimal; 2]> {
        self.require_no_dividends("`--bounds`")?;
        let instead = "bounds need Poisson arrivals, no `variance`, and a claim that is not negative and no sum of laws without phases";
        let unsupported = || RuinError::Unsupported { what: "`--bounds` on this model", instead };
        require(self.model().classical().is_some() && self.model().variance.is_none(), unsupported())?;
        let capital = self.initial(capital)?;
        if self.kernel()?.is_doomed() {
            return Ok([1.0, 1.0].map(|bound| Decimal::from_f64(bound, 6)));
        }
        let (chance, claim, mean) = self.ladder()?;
        let steps = if capital.is_zero() { 0 } else { STEPS };
        self.monitor().plan(steps + 2);
        let tail = |k: usize| -> Result<Ball> {
            self.monitor().advance()?;
            let tail = claim.integrated_tail(&(&capital * k as i64 / STEPS as i64))?.ok_or_else(unsupported)?;
            Ok((&chance * tail / &mean).enclose(128)?.real_part())
        };
        let tails = (0..steps + 2).into_par_iter().map(tail).collect::<Result<Vec<Ball>>>()?;
        let masses: Vec<Ball> = tails.windows(2).map(|pair| pair[0].minus(&pair[1])).collect();
        // Panjer's recursion for the tail of a geometric sum. All terms are positive, so doubles lose at most a
        // few million roundings, far less than the margin below.
        let recursion = |tails: &[Ball], masses: &[Ball], stay: f64, end: fn(&Ball) -> f64| {
            let (masses, mut psi): (Vec<f64>, Vec<f64>) = (masses.iter().map(end).collect(), vec![]);
            for tail in &tails[..=steps] {
                psi.push((end(tail) + masses.iter().zip(psi.iter().rev()).map(|(p, psi)| p * psi).sum::<f64>()) / stay);
            }
            psi[steps]
        };
        let stay = masses[0].integer(1).minus(&masses[0]).upper().to_f64();
        let lower = recursion(&tails[1..], &masses[1..], stay, |ball| ball.lower().to_f64());
        let upper = recursion(&tails, &masses, 1.0, |ball| ball.upper().to_f64()) + 1e-300;
        require(upper.is_finite(), RuinError::Unsettled("the bound"))?;
        let outward = |bound: f64, sign: f64| {
            Decimal::from_f64(bound + sign * 0.6e-5 * 10f64.powf(bound.log10().floor()) + sign * 1e-7 * bound, 6)
        };
        Ok([if lower > 1e-290 { outward(lower, -1.0) } else { Decimal::ZERO }, outward(upper, 1.0)])
    }
}
