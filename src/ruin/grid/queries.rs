//! The values and the bounds that the grids give.

use super::atlas::Place;
use super::lattice::Rounding;
use super::reading::{Probe, Reading};
use super::setup::{Grid, Task};
use crate::algebra::Expr;
use crate::calculus::{Facts, floor};
use crate::error::{ErrorKind, Result, require};
use crate::number::{Accuracy, Ball, Field, Scalar};
use crate::ruin::{RuinError, Solver, lazy};

/// Doubles are not asked for more bits than this.
const MOST_BITS: u32 = 44;
/// The capitals at which `exp(R·u)·ψ(u)` is compared, in the outer half of a sheet.
const LEVEL_POINTS: u32 = 16;
/// A bound uses 2 to this power of cells.
const BOUND_SIZE: u32 = 20;
/// How many longer frames a bound may try.
const BOUND_ATTEMPTS: i32 = 5;
/// The estimated errors of the arithmetic count this many times in a bound.
const BOUND_MARGIN: f64 = 1e3;

impl Grid {
    fn place(&self, capital: &Expr) -> Result<Place> {
        let spans = self.span.as_ref().map(|span| floor(&(capital / span), &Facts::default())).transpose()?;
        Ok(Place { capital: capital.approximate(), spans: spans.map_or(0.0, |spans| spans.approximate()) })
    }

    /// `exp(rate·u)·ψ(u)` beyond a sheet; `None` unless the tilted claims end well within that.
    ///
    /// It is then an average of its own values further in, so it stays between those in the outer half of the sheet.
    fn far_level(&self, index: i32, rate: f64, target: f64) -> Result<Option<Reading>> {
        let (reach, shapes) = (self.atlas.reach(index), self.atlas.question().shapes());
        let is_negligible = |from: f64| {
            shapes.iter().all(|shape| (shape.excess(false, from) / shape.size()).ln() + 1.1 * rate * from < -30.0)
        };
        if !(0..48).all(|step| is_negligible(reach / 4.0 * 1.1f64.powi(step))) {
            return Ok(None);
        }
        let scaled = |step: u32| {
            // The golden ratio keeps the points out of step with any ripple.
            let capital = reach * (0.99 - 0.49 * (f64::from(step) * 0.618_033_988_75).fract());
            let spans = self.atlas.span().map_or(0.0, |span| (capital / span).floor());
            let reading = self.atlas.read(Place { capital, spans }, target)?;
            Ok(Reading { log: reading.log + rate * capital, noise: reading.noise + 1e-15 * rate * capital, ..reading })
        };
        let readings = (0..LEVEL_POINTS).map(scaled).collect::<Result<Vec<Reading>>>()?;
        let spread = readings.iter().map(|other| (other.log - readings[0].log).abs()).fold(0.0, f64::max);
        let error = readings.iter().map(Reading::error).fold(0.0, f64::max);
        Ok(Some(Reading { coarseness: 2.0 * spread, doubt: error, noise: 0.0, ..readings[0] }))
    }
}

impl Solver {
    /// The value far out in a light tail, from the constant that `exp(R·u)` makes of it.
    fn far_value(&self, grid: &Grid, task: &Task, capital: &Expr, target: f64) -> Result<Option<Ball>> {
        let index = grid.atlas.index(capital.approximate());
        let Task::Ruin(discount) = task else { return Ok(None) };
        let rate = match (index > 1)
            .then(|| self.light_tailed_root(discount).and_then(|rate| rate.enclose(64).and(Ok(rate))))
        {
            Some(Ok(rate)) => rate,
            Some(Err(error)) if error.kind() == ErrorKind::Cancelled => return Err(error),
            _ => return Ok(None),
        };
        let mut best = Reading::NONE;
        for inner in 0..index - 1 {
            let Some(level) = grid.far_level(inner, rate.approximate(), target / 4.0)? else { continue };
            let is_level = level.coarseness <= 4.0 * level.doubt;
            best = best.or(level);
            if is_level || best.error() <= target {
                break;
            }
        }
        Ok(Some(best.ball().times(&(-rate * capital).enclose(128)?.exp())))
    }

    fn grid_ball(&self, task: &Task, capital: &Expr, bits: u32) -> Result<Ball> {
        let (grid, bits) = (self.grid(task)?, f64::from(bits.min(MOST_BITS)) - 3.0);
        let far = self.far_value(&grid, task, capital, (-bits).exp2())?.filter(Ball::is_finite);
        let ball = match far {
            Some(far) if far.accuracy() >= bits.min(30.0) => far,
            _ => {
                let near = grid.atlas.read(grid.place(capital)?, (-bits).exp2())?.ball();
                far.filter(|far| !near.is_finite() || far.radius() < near.radius()).unwrap_or(near)
            }
        };
        require(ball.is_finite(), RuinError::NoGrid).map(|()| ball)
    }

    /// The answer to a task from a capital of the insurance model.
    pub(in crate::ruin) fn on_grid(&self, task: Task, capital: &Expr) -> Result<Expr> {
        self.kernel()?.require_numeric()?;
        let (Task::Ruin(argument) | Task::Deficit(argument) | Task::Before(argument)) = &task;
        [capital, argument].into_iter().try_for_each(Expr::require_constant)?;
        let (solver, capital) = (self.clone(), capital.clone());
        let value = lazy::costly(Accuracy::Estimated, move |bits| {
            let ball = solver.grid_ball(&task, &capital, bits);
            let falls_short = ball
                .as_ref()
                .map_or_else(|error| error.kind() == ErrorKind::Budget, |ball| ball.accuracy() < f64::from(bits) - 4.0);
            if !falls_short || task != Task::Ruin(0.into()) {
                return ball;
            }
            match (solver.pollaczek_khinchine(&capital, bits), ball) {
                (Ok(Some(sharper)), Ok(ball)) if ball.radius() < sharper.radius() => Ok(ball),
                (Ok(Some(sharper)), _) => Ok(sharper),
                (Err(error), _) if error.kind() == ErrorKind::Cancelled => Err(error),
                (_, ball) => ball,
            }
        });
        Ok(lazy::probability(value, Accuracy::Estimated))
    }

    /// `E[exp(-discount·τ); τ < ∞]`. With Poisson arrivals, some values have a formula or a finite series.
    pub(in crate::ruin) fn grid_psi(&self, capital: &Expr, discount: &Expr) -> Result<Expr> {
        capital.require_constant()?;
        if capital.is_zero() && self.model().variance.is_some() {
            return Ok(1.into());
        }
        if discount.is_zero() && self.model().classical().is_some() {
            if capital.is_zero() {
                return Ok(self.ladder()?.0);
            }
            if let Some(value) = self.by_finite_series(capital)? {
                return Ok(value);
            }
        }
        let (discount, shift) = self.insurance_discount(discount)?;
        Ok(self.on_grid(Task::Ruin(discount), capital)? * (-shift * capital).exp())
    }

    /// `P(τ < ∞, deficit > level)`.
    pub(in crate::ruin) fn grid_deficit_tail(&self, capital: &Expr, level: &Expr) -> Result<Expr> {
        [capital, level].into_iter().try_for_each(Expr::require_constant)?;
        let instead =
            "with `first` or `variance` it needs claims with a rational transform; or use `lundberg simulate`";
        let laws =
            self.model().flow.independent().filter(|_| self.model().first.is_none() && self.model().variance.is_none());
        let (wait, claim) = laws.ok_or(RuinError::Unsupported { what: "`deficit_tail` in this model", instead })?;
        if level.is_zero() {
            return self.psi(capital);
        }
        let most = wait.greatest_loss(claim, &self.kernel()?.premium)?;
        if most.map(|most| (most - level).is_positive()).transpose()? == Some(false) {
            return Ok(0.into());
        }
        self.on_grid(Task::Deficit(level.clone()), capital)
    }

    /// ψ with every step rounded down, and with every step rounded up.
    pub(in crate::ruin) fn rounded_walks(&self, capital: &Expr) -> Result<[f64; 2]> {
        let grid = self.grid(&Task::Ruin(0.into()))?;
        let (atlas, place) = (&grid.atlas, capital.approximate());

        let bound = |rounding: Rounding, sign: f64| -> Result<f64> {
            let mut best = sign.max(0.0);
            for index in atlas.index(place)..atlas.index(place) + BOUND_ATTEMPTS {
                let profile = atlas.rounded(index, BOUND_SIZE, rounding)?;
                let cell = (place / profile.width * (1.0 - sign * 1e-14)) as usize;
                let probe = Probe { capital: (cell as f64 + 0.5) * profile.width, ..atlas.probe(place) };
                let reading = probe.reading(&profile, profile.values[cell]);
                let bound = reading.log.exp() * (1.0 + sign * (4.0 * reading.doubt + BOUND_MARGIN * reading.noise));
                best = if sign > 0.0 { best.min(bound + 1e-300) } else { best.max(bound) };
                if reading.doubt < 1e-4 {
                    break;
                }
            }
            Ok(best)
        };
        Ok([bound(Rounding::Down, -1.0)?, bound(Rounding::Up, 1.0)?])
    }
}
