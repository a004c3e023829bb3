//! The queries that simulate. The other methods say when a path may stop and how to tilt it.

use super::Solver;
use crate::algebra::Expr;
use crate::error::{ErrorKind, Result, require};
use crate::model::{Flow, Levy, Ruin};
use crate::model::{Income, Model};
use crate::number::Decimal;
use crate::number::{Ball, Magnitude, Rational};
use crate::ruin::Estimate;
use crate::ruin::Estimator;
use crate::ruin::Sampling;
use crate::ruin::methods::simulation::{Paths, Simulation};
use crate::ruin::views::course::Course;
use crate::ruin::{Drift, Penalty, Quantity, RuinError};

/// The search for a surplus with a profit doubles it at most so often.
const DOUBLINGS: usize = 60;

impl Solver {
    fn simulation<'a>(&'a self, sampling: &'a Sampling) -> Result<Simulation<'a>> {
        let subsidiary_decay = match &self.model().flow {
            Flow::Bailout(bailout) => Solver::new((*bailout.subsidiary).clone()).adjustment_coefficient().ok(),
            _ => None,
        };
        let (basis, rules) = (&self.without_rules()?.basis, &self.model().rules);
        Ok(Simulation { basis, rules, sampling, subsidiary_decay: subsidiary_decay.map(|rate| rate.approximate()) })
    }

    /// The probability of ruin from each capital, by simulation. With `plain`, no variance reduction is used.
    pub(crate) fn simulate(
        &self,
        capitals: &[Expr],
        horizon: Option<&Expr>,
        sampling: &Sampling,
        plain: bool,
    ) -> Result<Vec<Estimate>> {
        if self.model().dividends.is_some() || !self.model().has_kernel() || !self.model().surcharges().is_empty() {
            return self.follow(capitals, horizon, &Quantity::Penalty(Penalty::none()), &0.into(), sampling);
        }
        let simulation = self.simulation(sampling)?;
        let paths = simulation.paths(capitals, horizon)?;
        if horizon.is_some() {
            return simulation.plain(&paths, Estimator::Paths);
        }

        let instead = "ruin is certain, since the loading is not positive; give `--horizon T`";
        require(
            !self.basis.balance()?.is_doomed(),
            RuinError::Unsupported { what: "simulation without a horizon here", instead },
        )?;
        match (!plain).then(|| self.simulate_rare(&simulation, &paths)).transpose()?.flatten() {
            Some(estimates) => Ok(estimates),
            None => simulation.plain(&paths, self.stopping_rule(paths.top())?),
        }
    }

    /// The mean of a quantity from each capital, by simulation.
    pub(crate) fn follow(
        &self,
        capitals: &[Expr],
        horizon: Option<&Expr>,
        quantity: &Quantity,
        discount: &Expr,
        sampling: &Sampling,
    ) -> Result<Vec<Estimate>> {
        self.simulation(sampling)?.follow(capitals, horizon, quantity, discount, |top| self.safe_rise(quantity, top))
    }

    /// How far the surplus must rise before a path counts as safe, and the chance of ruin that is left from there.
    fn stopping_rule(&self, top: f64) -> Result<Estimator> {
        if let Ok(rate) = self.adjustment_coefficient() {
            // Lundberg's inequality, which holds up to a constant when there are several states.
            let rise = 1e6f64.ln() / rate.approximate();
            return Ok(Estimator::Stopped { rise, bias: Some(1e-6) });
        }
        let rise = 10.0 * top
            + 500.0 * self.basis.balance()?.means.claim.as_ref().map_or(1.0, |mean| mean.approximate().abs());
        let level = Expr::from(Rational::from_float(rise).unwrap_or_default());
        Ok(Estimator::Stopped {
            rise,
            bias: self.asymptote().and_then(|asymptote| asymptote.at(&level)).ok().map(|bias| bias.approximate()),
        })
    }

    /// For a premium that depends on the surplus, the solver with the least rate that it has from some level on, and
    /// that level. It lies above `top`, and high enough for a good profit if there is any.
    fn with_least_premium(&self, top: f64) -> Result<(Solver, f64)> {
        if self.model().varying().is_none() {
            return Ok((self.clone(), top));
        }
        let course = Course::new(&self.basis.layers()?, 1.0, vec![])?;
        let barrier = self.model().dividends.clone().filter(|dividends| dividends.barrier().is_some());
        let (mut found, mut level) = (None, top);
        for _ in 0..DOUBLINGS {
            let later = course
                .pieces
                .iter()
                .map(|piece| piece.from)
                .filter(|from| *from > level)
                .chain([level, f64::MAX.sqrt()]);
            let rates = later.flat_map(|x| [false, x > level].map(|is_below| course.piece(x, 0, is_below).0.slope(x)));
            let rate = Decimal::from_f64(rates.fold(f64::INFINITY, f64::min).max(0.0), 12).to_rational()?;
            let model =
                Model { income: Income::Premium(rate.into()), dividends: barrier.clone(), ..self.model().clone() };
            let solver = Solver::monitored(model, self.monitor().clone());
            let otherwise = if solver.basis.balance()?.drift == Drift::Profit { f64::INFINITY } else { f64::NAN };
            let loading = solver.basis.loading()?.map_or(otherwise, |loading| loading.approximate());
            match &found {
                Some((_, _, last)) if *last > 0.0 && loading < 1.5 * last => break,
                _ => found = Some((solver, level, loading)),
            }
            if loading > 1.0 {
                break;
            }
            level = 2.0 * level + course.pieces.last().map_or(0.0, |piece| piece.slope(0.0).abs().clamp(1e-9, 1e9));
        }
        let (solver, level, loading) = found.ok_or(RuinError::VaryingPremium)?;
        let (what, instead) = (
            "simulation without a horizon here",
            "no surplus is known to be safe; give `--horizon T` or `--discount Q`",
        );
        require(
            loading > 0.0 || barrier.is_some() || self.degenerate(&0.into())?.is_some(),
            RuinError::Unsupported { what, instead },
        )?;
        Ok((solver, level))
    }

    /// Without a horizon or a discount, how far the surplus must rise for a path to end, and the chance of ruin from
    /// there. `None` if every path ends in ruin.
    fn safe_rise(&self, quantity: &Quantity, top: f64) -> Result<Option<(f64, Option<f64>)>> {
        let (plain, rules) = (self.without_rules()?, &self.model().rules);
        let (least, start) = plain.with_least_premium(top)?;
        let above = least.above_threshold()?.unwrap_or(&least);
        let has_no_end = matches!(rules.ruin, Ruin::Injections(_)) || *quantity == Quantity::Tax;
        let (what, instead) = ("simulation without a horizon here", "give `--horizon T` or `--discount Q`");
        require(!has_no_end || matches!(quantity, Quantity::Reach(_)), RuinError::Unsupported { what, instead })?;
        let is_certain = above.basis.balance()?.is_doomed()
            || above.model().dividends.is_some()
            || matches!(rules.ruin, Ruin::Drawdown(_));
        let instead = "ruin is certain here, or takes infinitely long on average; give `--horizon T` or `--discount Q`";
        let is_plain = match quantity {
            Quantity::Penalty(Penalty::Formula(formula)) => formula.is_constant(),
            Quantity::Penalty(penalty) => penalty.is_none(),
            // A path ends at the level.
            Quantity::Reach(_) => return Ok(None),
            _ => false,
        };
        let is_endless = above.model().dividends.is_none() && above.basis.balance()?.drift == Drift::Balanced;
        require(
            !(is_certain && is_plain || is_endless),
            RuinError::Unsupported { what: "simulation without a horizon here", instead },
        )?;
        if is_certain {
            return Ok(None);
        }
        require(!matches!(quantity, Quantity::DividendMoment(_)), RuinError::InfiniteDividends)?;
        let kept = 1.0 - rules.tax.as_ref().map_or(0.0, Expr::approximate);
        let rule = match self.model().flow {
            Flow::Levy(Levy::Gamma { .. }) if self.model().dividends.is_none() && self.model().varying().is_none() => {
                self.stopping_rule(top)?
            }
            _ => above.stopping_rule(top)?,
        };
        Ok(if let Estimator::Stopped { rise, bias } = rule {
            Some((rise + start - top, bias.map(|bias| bias / kept)))
        } else {
            None
        })
    }

    /// `None` if neither estimator applies.
    fn simulate_rare(&self, simulation: &Simulation, paths: &Paths) -> Result<Option<Vec<Estimate>>> {
        let model = self.model();
        let laws = model
            .flow
            .independent()
            .filter(|_| model.first.is_none() && model.variance.is_none() && model.expense().is_none());
        let Some((wait, claim)) = laws else { return Ok(None) };
        let (method, estimates) = if claim.heavy_parts().is_ok_and(|parts| parts.is_empty()) {
            let Ok(root) = self.adjustment_coefficient() else { return Ok(None) };
            (Estimator::Tilted, simulation.tilted(wait, claim, root.approximate(), &paths.levels)?)
        } else {
            let estimates = simulation.conditional(claim, &paths.levels.capitals)?;
            estimates
                .iter()
                .flatten()
                .zip(&paths.capitals)
                .try_for_each(|(estimate, capital)| self.require_cover(estimate, capital))?;
            (Estimator::Conditional, estimates)
        };
        Ok(estimates.map(|all| all.into_iter().map(|estimate| Estimate { method, ..estimate }).collect()))
    }

    /// In a tail that is only moderately heavy, most of the conditional estimator's mean can sit in paths too rare
    /// to be drawn. Nothing in the sample shows that, so it is held against the digits of ψ.
    fn require_cover(&self, estimate: &Estimate, capital: &Expr) -> Result<()> {
        let value = match self.psi(capital).and_then(|value| value.enclose(16)) {
            Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
            value => value.map_err(|_| RuinError::Uncovered)?,
        };
        let reach = 2.0 * (estimate.interval[1] - estimate.value) + 1e-12 * estimate.value;
        require(
            value.overlaps(&Ball::from_f64(estimate.value, 64).widened(Magnitude::from_f64(reach))),
            RuinError::Uncovered,
        )
    }
}
