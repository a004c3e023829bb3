//! The capital that keeps the probability of ruin at a target.

use std::sync::{Mutex, PoisonError};

use num_traits::Zero;

use crate::algebra::Expr;
use crate::error::{Result, require};
use crate::model::Dividends;
use crate::number::{Accuracy, Ball, Base, Field, Rational, Scalar, exact, precisions};
use crate::numeric::NumericError;
use crate::numeric::bisection;
use crate::numeric::crossing::crossing;
use crate::numeric::lazy;
use crate::ruin::Solver;
use crate::ruin::{Question, RuinError, Subject};

/// The accuracy of the search that only looks for the label.
const ROUGH_BITS: u32 = 10;
/// The accuracy of that search where the target is so close to ψ(0) that a rough one cannot tell them apart.
const FINE_BITS: u32 = 80;

struct Search {
    solver: Solver,
    target: Expr,
    horizon: Option<Expr>,
    /// The weakest label of any probability so far.
    weakest: Mutex<Accuracy>,
}

impl Search {
    fn psi(&self, capital: Rational) -> Result<Expr> {
        let value = match &self.horizon {
            Some(horizon) => self.solver.psi_before(capital, horizon)?,
            None => self.solver.value(&Question::table(&[capital.into()], Subject::ruin(0)))?,
        };
        let mut weakest = self.weakest.lock().unwrap_or_else(PoisonError::into_inner);
        *weakest = value.accuracy().max(*weakest);
        Ok(value)
    }

    fn accuracy(&self) -> Accuracy {
        let weakest = *self.weakest.lock().unwrap_or_else(PoisonError::into_inner);
        weakest.max(self.target.accuracy()).max(Accuracy::Certified)
    }

    /// `log(ψ/target)`, which is nearly linear in a light tail.
    fn excess(&self, capital: &Ball, bits: u32) -> Result<Ball> {
        self.solver.monitor().proceed()?;
        let value = self.psi(capital.to_rational())?;
        let rounds = precisions(bits).take(if value.accuracy() < Accuracy::Estimated { 6 } else { 0 });
        let mut ratio = value.enclose(bits + if value.is_slow() { 24 } else { 8 })?;
        for working in rounds.skip(1) {
            if ratio.accuracy() >= f64::from(bits) {
                break;
            }
            ratio = value.enclose(working)?;
        }
        let ratio = ratio.over(&self.target.enclose(bits + 8)?);
        Ok(if ratio.is_positive() { ratio.ln() } else { ratio.minus(&ratio.integer(1)) })
    }

    fn run(&self, start: &Ball, bits: u32) -> Result<Ball> {
        crossing(&|capital, bits| self.excess(capital, bits), start.with_precision(bits.max(48) + 16).centre(), bits)
    }
}

impl Solver {
    /// The least capital `u` with `ψ(u) ≤ target`, or with `ψ(u, T) ≤ target` if there is a horizon.
    pub fn required_capital(&self, target: impl Into<Expr>, horizon: Option<Expr>) -> Result<Expr> {
        let target = target.into();
        target.require_constant()?;
        require(target.is_positive()? && target.complement().is_positive()?, RuinError::Target)?;
        if horizon.is_none() {
            self.require_profit("capital that is enough")?;
        }
        let search = Search { solver: self.clone(), target, horizon, weakest: Mutex::new(Accuracy::Exact) };
        if let Some(step) = self.step().ok().flatten() {
            return least_point(&step.span, |capital| search.psi(capital), &search.target);
        }
        // The dual model is ruined for certain from zero.
        if self.model().expense().is_none() && !(search.psi(Rational::zero())? - &search.target).is_positive()? {
            return Ok(lazy::resting_on(0.into(), search.accuracy()));
        }

        if let Some(barrier) = self.model().dividends.as_ref().and_then(Dividends::barrier) {
            let (what, why) =
                ("capital that is enough", "all above the barrier is paid out, and from there ruin is too likely");
            let at_barrier =
                search.horizon.as_ref().map_or(Ok(1.into()), |horizon| self.psi_before(barrier + 1, horizon))?;
            require((at_barrier - &search.target).is_negative()?, RuinError::DoesNotExist { what, why })?;
        }

        // The method, and so the label, may change with the capital. A rough search shows those that will be used.
        let start = self.basis.balance().ok().and_then(|balance| balance.means.claim.as_ref().map(Expr::approximate));
        let start = Ball::from_f64(start.filter(|mean| mean.is_normal() && *mean > 0.0).unwrap_or(1.0), 64);
        let start = search.run(&start, ROUGH_BITS).or_else(|_| search.run(&start, FINE_BITS))?.centre();
        let accuracy = search.accuracy();
        let enclose = move |bits| {
            let capital = search.run(&start, bits)?;
            require(search.accuracy() <= accuracy, NumericError::Unsettled("the search at the border of two methods"))?;
            Ok(vec![capital])
        };
        let is_estimate = accuracy >= Accuracy::Estimated;
        Ok(if is_estimate { lazy::batch(1, accuracy, enclose) } else { lazy::slow(1, enclose) }.remove(0))
    }
}

/// The least capital at which a decreasing step function is at most the target. It is a point of the lattice.
fn least_point(span: &Rational, psi: impl Fn(Rational) -> Result<Expr>, target: &Expr) -> Result<Expr> {
    let point = |n: usize| span * exact::integer(n as i64);
    let mut label = target.accuracy();
    let mut is_enough = |n: usize| {
        let value = psi(point(n))?;
        label = label.max(value.accuracy());
        Ok::<_, crate::Error>(!(value - target).is_positive()?)
    };
    let (mut low, mut high) = (0, 0);
    while !is_enough(high)? {
        require(high < 1 << 60, NumericError::Unsettled("the search for the capital"))?;
        (low, high) = (high + 1, 2 * high + 1);
    }
    let least = bisection::first(low..high, is_enough)?;
    Ok(lazy::resting_on(point(least).into(), label))
}
