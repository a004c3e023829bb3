//! Bounds on ψ, from amounts that are rounded down and up.

use rayon::prelude::*;

use crate::algebra::Expr;
use crate::error::{Result, require};
use crate::number::{Accuracy, Ball, Decimal, Field};
use crate::ruin::{RuinError, Solver, Ultimate};

/// The ladder heights are rounded to this many steps up to the capital.
const STEPS: usize = 4000;
/// The digits of a bound.
const DIGITS: usize = 6;

impl Solver {
    /// The bounds for Poisson arrivals; `None` if the ladder heights have no formula.
    fn rounded_heights(&self, capital: &Expr) -> Result<Option<[f64; 2]>> {
        if self.model().classical().is_none() || self.model().variance.is_some() {
            return Ok(None);
        }
        let (chance, claim, mean) = self.ladder()?;
        if claim.integrated_tail(capital).ok().flatten().is_none_or(|tail| tail.accuracy() >= Accuracy::Estimated) {
            return Ok(None);
        }
        let steps = if capital.is_zero() { 0 } else { STEPS };
        self.monitor().plan(steps + 2);
        let tail = |k: usize| -> Result<Option<Ball>> {
            self.monitor().advance()?;
            let tail = claim.integrated_tail(&(capital * k as i64 / STEPS as i64))?;
            tail.map(|tail| Ok((&chance * tail / &mean).enclose(128)?.real_part())).transpose()
        };
        let Some(tails) = (0..steps + 2).into_par_iter().map(tail).collect::<Result<Option<Vec<Ball>>>>()? else {
            return Ok(None);
        };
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
        require(upper.is_finite(), RuinError::Unsettled("the bound")).map(|()| Some([lower, upper]))
    }

    /// A lower and an upper bound on ψ, both rounded outward.
    pub(crate) fn bounds(&self, capital: &Expr) -> Result<[Decimal; 2]> {
        self.require_no_dividends("`--bounds`")?;
        let instead = "bounds need independent waits and claims";
        require(
            self.independent_laws()?.is_some(),
            RuinError::Unsupported { what: "`--bounds` on this model", instead },
        )?;
        self.require_numeric()?;
        let capital = self.initial(capital)?;
        if self.is_safe(&capital)? {
            return Ok([Decimal::ZERO; 2]);
        }
        if let Ultimate::Constant(..) = self.ultimate(&0.into())? {
            return Ok([1.0, 1.0].map(|bound| Decimal::from_f64(bound, DIGITS)));
        }
        let [lower, upper] = self.rounded_heights(&capital)?.map_or_else(|| self.rounded_walks(&capital), Ok)?;
        let outward = |bound: f64, sign: f64| {
            let moved = bound + sign * 0.6e-5 * 10f64.powf(bound.log10().floor()) + sign * 1e-7 * bound;
            Decimal::from_f64(moved.min(1.0), DIGITS)
        };
        Ok([if lower > 1e-290 { outward(lower, -1.0) } else { Decimal::ZERO }, outward(upper, 1.0)])
    }
}
