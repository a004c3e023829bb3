//! The capital that keeps the probability of ruin at a target.

use std::sync::{Mutex, PoisonError};

use num_traits::Zero;

use crate::algebra::Expr;
use crate::calculus::Facts;
use crate::error::{Result, require};
use crate::model::{Dividends, Flow, Role, Ruin};
use crate::number::{Accuracy, Ball, Base, Field, Rational, Scalar, exact, precisions};
use crate::numeric::NumericError;
use crate::numeric::bisection;
use crate::numeric::bracket::{by_bisection, by_tables};
use crate::numeric::crossing::{between, crossing};
use crate::numeric::lazy;
use crate::ruin::Solver;
use crate::ruin::methods::order_statistic::CounterRace;
use crate::ruin::route::{GALERKIN, GRID};
use crate::ruin::{Finding, Measure, Question, RuinError, Subject};

/// The accuracy of the search that only looks for the label.
const ROUGH_BITS: u32 = 10;
/// The accuracy of that search where the target is so close to ψ(0) that a rough one cannot tell them apart.
const FINE_BITS: u32 = 80;
/// A guess is confirmed at this share of it.
const BELOW_GUESS: f64 = 0.975;
/// The search in a dual model starts from this share of a typical amount.
const LEAST_DUAL: f64 = 1.0 / 1024.0;

struct Search {
    solver: Solver,
    target: Expr,
    horizon: Option<Expr>,
    /// The least capital, from which the search measures.
    floor: Expr,
    /// Whether the grids give each value, though another method comes first.
    is_by_grid: bool,
    /// The weakest label of any probability so far.
    weakest: Mutex<Accuracy>,
}

impl Search {
    fn table(&self, heights: impl IntoIterator<Item = Rational>) -> Result<Vec<Expr>> {
        let capitals: Vec<Expr> = heights.into_iter().map(|height| Expr::from(height) + &self.floor).collect();
        let values = if let Some(time) = self.horizon.as_ref().filter(|_| self.is_by_grid) {
            capitals.iter().map(|capital| self.solver.grids.before(time, capital)).collect::<Result<Vec<_>>>()?
        } else {
            let subject = self
                .horizon
                .as_ref()
                .map_or_else(|| Subject::ruin(0), |horizon| Subject::before(horizon, Measure::Probability));
            let findings = self.solver.ask(&Question::table(&capitals, subject), &mut Facts::default())?;
            findings.into_iter().map(|finding| Finding::value(vec![finding])).collect::<Result<_>>()?
        };
        let mut weakest = self.weakest.lock().unwrap_or_else(PoisonError::into_inner);
        *weakest = values.iter().map(Expr::accuracy).fold(*weakest, Accuracy::max);
        Ok(values)
    }

    fn psi(&self, height: Rational) -> Result<Expr> {
        Ok(self.table([height])?.remove(0))
    }

    /// Whether the least capital is not enough.
    fn falls_short(&self) -> Result<bool> {
        let excess = self.psi(Rational::zero())? - &self.target;
        let rough = (excess.accuracy() >= Accuracy::Estimated).then(|| excess.enclose(ROUGH_BITS)).transpose()?;
        rough.and_then(|ball| ball.sign()).map_or_else(|| excess.is_positive(), |sign| Ok(sign.is_gt()))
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
        self.against_target(&ratio, bits)
    }

    fn against_target(&self, psi: &Ball, bits: u32) -> Result<Ball> {
        let ratio = psi.over(&self.target.enclose(bits + 8)?);
        Ok(if ratio.is_positive() { ratio.ln() } else { ratio.minus(&ratio.integer(1)) })
    }

    /// The search for the methods in doubles, which give a table at the price of one value.
    fn by_tables(self, guess: Option<f64>, scale: f64) -> Result<Expr> {
        // The dual model has no capital of zero.
        let least = if self.solver.model().expense().is_some() { scale * LEAST_DUAL } else { 0.0 };
        let excesses = move |heights: &[f64], bits: u32| {
            let values =
                self.table(heights.iter().map(|height| Rational::from_float(height.max(least)).unwrap_or_default()))?;
            by_bisection(values.len(), |k| self.against_target(&values[k].enclose(bits)?, bits))
        };
        by_tables(excesses, guess, scale)
    }

    fn run(&self, start: &Ball, bits: u32) -> Result<Ball> {
        crossing(&|capital, bits| self.excess(capital, bits), start.with_precision(bits.max(48) + 16).centre(), bits)
    }

    /// As `run`, with fewer values of ψ if the capital is within a small share of the guess.
    fn run_near(&self, guess: &Ball, share: f64, bits: u32) -> Result<Ball> {
        let end = |factor: f64| guess.times(&Ball::from_f64(factor, 64)).with_precision(bits.max(48) + 16).centre();
        between(&|capital, bits| self.excess(capital, bits), &end(1.0 - share), &end(1.0 + share), bits)
            .or_else(|_| self.run(guess, bits))
    }
}

impl Solver {
    /// About the capital, where the grids are quick enough to tell a slower method where to look.
    fn hint_from_grids(&self, time: &Expr, target: f64) -> Option<f64> {
        let is_quick = self.model().cramer_lundberg().is_some() || matches!(self.model().flow, Flow::Ordered(_));
        let earns = self.basis.income_rate().is_ok_and(|rate| !rate.is_zero());
        if is_quick && earns { self.grids.rough_capital(time, target).ok()? } else { None }
    }

    /// Whether the claims of an order-statistic model lie on a lattice whose finite sums are too slow for a search.
    fn has_slow_sums(&self, capital: f64, time: &Expr) -> bool {
        let ordered = self.model().ordered().filter(|ordered| ordered.role == Role::Arrivals);
        let capital = Rational::from_float(capital).unwrap_or_default().into();
        let race = ordered.and_then(|ordered| CounterRace::new(&self.basis, &ordered, &capital, time).ok());
        race.is_some_and(|race| race.has_slow_sums())
    }

    /// The least capital `u` with `ψ(u) ≤ target`, or with `ψ(u, T) ≤ target` if there is a horizon.
    pub fn required_capital(&self, target: impl Into<Expr>, horizon: Option<Expr>) -> Result<Expr> {
        let target = target.into();
        target.require_constant()?;
        require(target.is_positive()? && target.complement().is_positive()?, RuinError::Target)?;
        if horizon.is_none() {
            self.require_profit("capital that is enough")?;
        }
        if matches!(&self.model().rules.ruin, Ruin::Inspected(gap) if gap.certain_value().is_some())
            && let Some(walk) = self.at_inspections()?
        {
            return walk.required_capital(target, horizon);
        }
        let mut search = Search {
            solver: self.clone(),
            target,
            horizon,
            floor: 0.into(),
            is_by_grid: false,
            weakest: Mutex::new(Accuracy::Exact),
        };
        if let Some(step) = self.step().ok().flatten() {
            return least_point(&step.span, |capital| search.psi(capital), &search.target);
        }
        let start = self.basis.balance().ok().and_then(|balance| balance.means.claim.as_ref().map(Expr::approximate));
        let start = start.filter(|mean| mean.is_normal() && *mean > 0.0).unwrap_or(1.0);
        let method = |time: &Expr| {
            let question = Question::table(
                &[Rational::from_float(start).unwrap_or_default().into()],
                Subject::before(time, Measure::Probability),
            );
            self.ask(&question, &mut Facts::default()).map(|findings| findings[0].method)
        };
        let (mut method, mut guess) = (search.horizon.as_ref().map(method).transpose()?, None);
        if let (Some(time), Some(GRID)) = (&search.horizon, method) {
            if let Some(total) = self.grids.losses_by(time)? {
                return total.quantile(&search.target.complement());
            }
            guess = self.grids.rough_capital(time, search.target.approximate())?;
        }
        let time = search.horizon.as_ref().filter(|_| method != Some(GRID));
        let hint = time.and_then(|time| self.hint_from_grids(time, search.target.approximate()));
        if time.zip(hint).is_some_and(|(time, hint)| self.has_slow_sums(hint, time)) {
            (search.is_by_grid, method, guess) = (true, Some(GRID), hint);
        }
        // A clear crossing far from zero spares the test there, which takes lattices of its own.
        if let Some(below) = guess.and_then(|guess| Rational::from_float(BELOW_GUESS * guess))
            && (search.psi(below)? - &search.target).enclose(ROUGH_BITS)?.is_positive()
        {
            return search.by_tables(guess, start);
        }
        // The dual model is ruined for certain from zero.
        if self.model().expense().is_none() && !search.falls_short()? {
            search.floor = -self.model().depth();
            if search.floor.is_zero() || !search.falls_short()? {
                return Ok(lazy::resting_on(search.floor.clone(), search.accuracy()));
            }
        }
        if let Some(barrier) = self.model().dividends.as_ref().and_then(Dividends::barrier) {
            let (what, why) =
                ("capital that is enough", "all above the barrier is paid out, and from there ruin is too likely");
            let at_barrier =
                search.horizon.as_ref().map_or(Ok(1.into()), |horizon| self.psi_before(barrier + 1, horizon))?;
            require((at_barrier - &search.target).is_negative()?, RuinError::DoesNotExist { what, why })?;
        }

        let floor = search.floor.clone();
        if matches!(method, Some(GRID | GALERKIN))
            || self.model().varying().is_some() && search.accuracy() == Accuracy::Estimated
        {
            return Ok(search.by_tables(guess, start)? + floor);
        }
        // The method, and so the label, may change with the capital. A rough search shows those that will be used.
        let start = Ball::from_f64(hint.unwrap_or(start), 64);
        let rough = if hint.is_some() {
            search.run_near(&start, 1.0 - BELOW_GUESS, ROUGH_BITS)
        } else {
            search.run(&start, ROUGH_BITS)
        };
        let start = rough.or_else(|_| search.run(&start, FINE_BITS))?.centre();
        let accuracy = search.accuracy();
        let enclose = move |bits| {
            let capital = search.run_near(&start, (1.0 - f64::from(ROUGH_BITS)).exp2(), bits)?;
            require(search.accuracy() <= accuracy, NumericError::Unsettled("the search at the border of two methods"))?;
            Ok(vec![capital])
        };
        let is_estimate = accuracy >= Accuracy::Estimated;
        Ok(if is_estimate { lazy::batch(1, accuracy, enclose) } else { lazy::slow(1, enclose) }.remove(0) + floor)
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
