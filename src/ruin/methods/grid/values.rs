//! The values and the bounds that the grids give.

use std::cmp::Ordering;
use std::sync::Arc;

use super::on_span::MOST_WORK;
use super::setup::{Grid, Grids, Task};
use crate::algebra::Expr;
use crate::model::grid::problem::target;
use crate::model::grid::reading::Probe;
use crate::model::grid::rounding::Rounding;
use crate::model::{Distribution, Flow};

use crate::error::{ErrorKind, Result, require};
use crate::number::{Accuracy, Ball, Field, Scalar};
use crate::numeric::lazy;
use crate::numeric::memo::remember;
use crate::ruin::RuinError;
use crate::ruin::methods::tails::{light_tailed_root, pollaczek_khinchine};
use crate::ruin::probability::as_probability;

/// A value with fewer bits than this has fewer than eight digits, and is worth a slow second method.
const POOR_BITS: f64 = 28.0;
/// A value with so many bits has six digits, and is not sought by a second kind of lattice.
const FAIR_BITS: f64 = 23.0;
/// A value from the far level with this relative error is not sought at the capital itself.
const GOOD_ENOUGH: f64 = 1e-9;
/// The far level is sought on this many windows.
const FAR_WINDOWS: i32 = 6;
/// A bound uses 2 to this power of cells.
const BOUND_SIZE: u32 = 20;
/// How many longer frames a bound may try.
const BOUND_ATTEMPTS: i32 = 5;
/// The estimated errors of the arithmetic count this many times in a bound.
const BOUND_MARGIN: f64 = 1e3;

impl Grids {
    /// The value far out in a light tail, from the constant that `exp(R·u)` makes of it.
    fn far_value(&self, grid: &Grid, task: &Task, capital: &Expr, target: f64) -> Result<Option<Ball>> {
        let windows = grid.refinement.index(capital.approximate()) - 1;
        let (Task::Ruin(discount), true) = (task, windows > 0) else { return Ok(None) };
        let rate = match remember(&grid.rate, || {
            light_tailed_root(&self.basis, discount).and_then(|rate| rate.enclose(128))
        }) {
            Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
            Err(_) => return Ok(None),
            Ok(rate) => rate,
        };
        let level = grid.far_level(windows.min(FAR_WINDOWS), rate.to_f64(), target)?;
        Ok(Some(
            level
                .ball()
                .times(&rate.times(&grid.refinement.corners.rounded_down(capital)?.enclose(128)?).negated().exp()),
        ))
    }

    /// `C` in `ψ(u) ~ C·exp(-R·u)`, where `u` is a point of the lattice if there is one.
    pub fn cramer_constant(&self) -> Result<Expr> {
        let (grid, rate) = (self.grid(&Task::Ruin(0.into()))?, light_tailed_root(&self.basis, &0.into())?);
        Ok(lazy::costly(Accuracy::Estimated, move |bits| {
            let level = grid.far_level(FAR_WINDOWS, rate.approximate(), target(bits))?.ball();
            require(level.is_finite(), RuinError::NoGrid).map(|()| level)
        }))
    }

    /// The value from lattices that are refined.
    fn refined(&self, grid: &Grid, task: &Task, capital: &Expr, target: f64) -> Result<Ball> {
        let ball = match self.far_value(grid, task, capital, target)?.filter(Ball::is_finite) {
            Some(far) if (-far.accuracy()).exp2() <= target.max(GOOD_ENOUGH) => far,
            far if !capital.approximate().is_finite() => far.ok_or(RuinError::NoGrid)?,
            far => {
                let near = grid.refinement.read(grid.refinement.corners.place(capital)?, target)?.ball();
                far.filter(|far| !near.is_finite() || far.radius() < near.radius()).unwrap_or(near)
            }
        };
        require(ball.is_finite(), RuinError::NoGrid).map(|()| ball)
    }

    fn ball(&self, task: &Task, capital: &Expr, bits: u32) -> Result<Ball> {
        let (grid, target) = (self.grid(task)?, target(bits));
        let Some(on_span) = &grid.on_span else { return self.refined(&grid, task, capital, target) };
        let within = |work: f64| on_span.value(capital, target, work, self.basis.monitor());
        let is_fair = |ball: &Ball| ball.accuracy() >= FAIR_BITS.min(-target.log2() - 1.0);
        let quick = match within(on_span.horizon.quick_work())? {
            Some(value) if is_fair(&value) => return Ok(value),
            quick => quick,
        };
        let refined = match self.refined(&grid, task, capital, target) {
            Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
            refined => refined,
        };
        let exact = if quick.is_none() && !refined.as_ref().is_ok_and(is_fair) { within(MOST_WORK)? } else { quick };
        exact
            .filter(|exact| !refined.as_ref().is_ok_and(|refined| refined.radius() < exact.radius()))
            .map_or(refined, Ok)
    }

    fn require_numeric(&self) -> Result<()> {
        let model = self.basis.model();
        if matches!(model.flow, Flow::Ordered(_)) {
            model.conditions().iter().try_for_each(|condition| condition.formula.require_constant())
        } else {
            self.basis.require_numeric()
        }
    }

    /// Without a premium or a gain, ruin by a time is a total above the capital. This is its law, where that holds.
    pub fn losses_by(&self, time: &Expr) -> Result<Option<Distribution>> {
        let model = self.basis.model();
        let is_idle = model.expense().is_none() && !model.has_two_sided_claims() && self.basis.income_rate()?.is_zero();
        if is_idle { self.require_numeric().and_then(|()| self.total(time)).map(Some) } else { Ok(None) }
    }

    /// The probability of ruin by a time, in a model without `variance`, dividends or rules.
    pub fn before(self: &Arc<Self>, time: &Expr, capital: &Expr) -> Result<Expr> {
        [time, capital].into_iter().try_for_each(Expr::require_constant)?;
        self.require_numeric()?;
        if let Some(total) = self.losses_by(time)? {
            return total.exceeds(capital);
        }
        // The dual model is ruined at `(capital + τ)/expense`, where `τ` is the time of ruin of its twin.
        let is_ordered = matches!(self.basis.model().flow, Flow::Ordered(_));
        let expense = self.basis.model().expense().filter(|_| !is_ordered);
        let time = expense.map_or_else(|| time.clone(), |expense| expense * time - capital);
        match time.sign()? {
            Some(Ordering::Less) => Ok(0.into()),
            Some(Ordering::Equal) if is_ordered => Ok(0.into()),
            _ if !is_ordered && self.horizons().is_too_soon(&time)? => self.horizons().opening()?.exceeds(capital),
            _ if !is_ordered && self.horizons().is_safe(&time, capital)? => Ok(0.into()),
            _ => self.value(Task::Before(time), capital),
        }
    }

    /// About the capital with this probability of ruin by a time.
    pub fn rough_capital(&self, time: &Expr, probability: f64) -> Result<Option<f64>> {
        if self.basis.model().expense().is_some() || time.is_zero() || self.horizons().is_too_soon(time)? {
            return Ok(None);
        }
        let refinement = &self.grid(&Task::Before(time.clone()))?.refinement;
        refinement.passage(probability, 2.0 * refinement.deviation())
    }

    /// The answer to a task from a capital of the insurance model.
    fn value(self: &Arc<Self>, task: Task, capital: &Expr) -> Result<Expr> {
        self.require_numeric()?;
        let (Task::Ruin(argument) | Task::Deficit(argument) | Task::Before(argument)) = &task;
        [capital, argument].into_iter().try_for_each(Expr::require_constant)?;
        // A model that no problem describes must be left to the next method now.
        self.grid(&task)?;
        let (grids, capital) = (self.clone(), capital.clone());
        let value = lazy::costly(Accuracy::Estimated, move |bits| {
            let ball = grids.ball(&task, &capital, bits);
            let falls_short = ball
                .as_ref()
                .map_or_else(|error| error.kind() == ErrorKind::Budget, |ball| ball.accuracy() < f64::from(bits) - 4.0);
            if !falls_short || task != Task::Ruin(0.into()) {
                return ball;
            }
            let is_poor = !ball.as_ref().is_ok_and(|ball| ball.accuracy() >= POOR_BITS);
            match (pollaczek_khinchine(&grids.basis, &capital, bits, is_poor), ball) {
                (Ok(Some(sharper)), Ok(ball)) if ball.radius() < sharper.radius() => Ok(ball),
                (Ok(Some(sharper)), _) => Ok(sharper),
                (Err(error), _) if error.kind() == ErrorKind::Cancelled => Err(error),
                (_, ball) => ball,
            }
        });
        Ok(as_probability(value, Accuracy::Estimated))
    }

    /// `E[exp(-discount·τ); τ < ∞]`.
    pub fn psi(self: &Arc<Self>, capital: &Expr, discount: &Expr) -> Result<Expr> {
        capital.require_constant()?;
        if capital.is_zero() && self.basis.model().variance.is_some() {
            return Ok(1.into());
        }
        let (discount, shift) = self.basis.insurance_discount(discount)?;
        Ok(self.value(Task::Ruin(discount), capital)? * (-shift * capital).exp())
    }

    /// As `psi`, from the grid alone, which is quick for many capitals.
    pub fn sample(&self, capital: &Expr, discount: &Expr, bits: u32) -> Result<Ball> {
        let (discount, shift) = self.basis.insurance_discount(discount)?;
        Ok(self.ball(&Task::Ruin(discount), capital, bits)?.times(&(-shift * capital).exp().enclose(64)?))
    }

    /// `P(τ < ∞, deficit > level)`; `None` at the level 0, where that is ψ.
    pub fn deficit_tail(self: &Arc<Self>, capital: &Expr, level: &Expr) -> Result<Option<Expr>> {
        [capital, level].into_iter().try_for_each(Expr::require_constant)?;
        let instead = "with `first` or `variance` it needs claims with a rational transform";
        let laws = self
            .basis
            .model()
            .flow
            .independent()
            .filter(|_| self.basis.model().first.is_none() && self.basis.model().variance.is_none());
        let (wait, claim) = laws.ok_or(RuinError::Unsupported { what: "`deficit_tail` in this model", instead })?;
        if level.is_zero() {
            return Ok(None);
        }
        let grid = self.grid(&Task::Ruin(0.into()))?;
        let (capital, level) = match grid.refinement.corners.is_lattice {
            true => (
                &grid.refinement.corners.rounded_down(capital)?,
                &(grid.refinement.corners.rounded_down(&(capital + level))?
                    - grid.refinement.corners.rounded_down(capital)?),
            ),
            false => (capital, level),
        };
        let most = wait.greatest_loss(claim, &self.basis.balance()?.premium)?;
        if most.map(|most| (most - level).is_positive()).transpose()? == Some(false) {
            return Ok(Some(0.into()));
        }
        self.value(Task::Deficit(level.clone()), capital).map(Some)
    }

    /// ψ with every step rounded down, and with every step rounded up.
    pub fn rounded_walks(&self, capital: &Expr) -> Result<[f64; 2]> {
        let grid = self.grid(&Task::Ruin(0.into()))?;
        let (refinement, place) = (&grid.refinement, capital.approximate());

        let bound = |rounding: Rounding, sign: f64| -> Result<f64> {
            let mut best = sign.max(0.0);
            for index in (refinement.index(place)..refinement.index(place) + BOUND_ATTEMPTS)
                .filter(|index| refinement.is_traced(*index))
            {
                let profile = refinement.rounded(index, BOUND_SIZE, rounding)?;
                let cell = (place / profile.width * (1.0 - sign * 1e-14)) as usize;
                let probe = Probe { capital: (cell as f64 + 0.5) * profile.width, ..refinement.probe(place) };
                let reading = probe.reading(&profile, profile.values[cell]);
                let bound =
                    reading.log.exp() * (1.0 + sign * (4.0 * reading.truncation + BOUND_MARGIN * reading.noise));
                best = if sign > 0.0 { best.min(bound + 1e-300) } else { best.max(bound) };
                if reading.truncation < 1e-4 {
                    break;
                }
            }
            Ok(best)
        };
        Ok([bound(Rounding::Down, -1.0)?, bound(Rounding::Up, 1.0)?])
    }
}
