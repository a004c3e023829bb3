//! The queries on ruin by a horizon.

use super::Solver;
use super::method::Finite;
use crate::algebra::Expr;
use crate::error::{ErrorKind, Result, require};
use crate::model::{Dividends, Range};
use crate::number::Accuracy;
use crate::numeric::lazy;
use crate::ruin::methods::grid::Task;
use crate::ruin::methods::order_statistic::CounterRace;
use crate::ruin::probability::as_probability;
use crate::ruin::{Answer, Inversion, Measure, RuinError, Sampling};

impl Solver {
    /// The probability of ruin at or before `horizon`.
    pub fn psi_before(&self, capital: impl Into<Expr>, horizon: impl Into<Expr>) -> Result<Expr> {
        let instead = "only simulation reaches it: use `lundberg eval --horizon` or `lundberg simulate`";
        match self.time_law(&[capital.into()], &horizon.into(), Measure::Probability, Inversion::Best, None)?.pop() {
            Some(Answer::Value(value)) => Ok(value),
            _ => Err(RuinError::Unsupported { what: "a finite horizon with digits in this model", instead }.into()),
        }
    }

    /// Gives the capitals that have no answer one from plain paths, which they share.
    fn filled_by_paths(
        &self,
        answers: Vec<Option<Answer>>,
        capitals: &[Expr],
        horizon: &Expr,
        sampling: Option<&Sampling>,
    ) -> Result<Vec<Answer>> {
        let open = capitals.iter().zip(&answers).filter(|(_, answer)| answer.is_none());
        let open: Vec<Expr> = open.map(|(capital, _)| capital.clone()).collect();
        let sampled = sampling.filter(|_| !open.is_empty()).map(|plan| self.simulate(&open, Some(horizon), plan, true));
        let mut estimates = sampled.transpose()?.into_iter().flatten().map(Answer::Simulated);
        Ok(answers.into_iter().filter_map(|answer| answer.or_else(|| estimates.next())).collect())
    }

    /// The law of the time of ruin at one horizon, for several capitals. Without `sampling`, nothing is simulated.
    pub(crate) fn time_law(
        &self,
        capitals: &[Expr],
        horizon: &Expr,
        measure: Measure,
        inversion: Inversion,
        sampling: Option<&Sampling>,
    ) -> Result<Vec<Answer>> {
        let horizon = Range::NotNegative.check("the horizon", horizon)?;
        let capitals =
            capitals.iter().map(|capital| self.basis.checked_capital(capital)).collect::<Result<Vec<_>>>()?;
        capitals.iter().chain([&horizon]).try_for_each(Expr::require_constant)?;
        let checked = |value: Expr, inputs: Accuracy| match measure {
            Measure::Probability => as_probability(value, inputs),
            Measure::Density => lazy::resting_on(value, inputs),
        };

        let is_safe = |capital: &Expr| self.basis.is_safe(capital).unwrap_or(false);
        if self.model().expense().is_none() && capitals.iter().all(is_safe) {
            return Ok(capitals.iter().map(|_| Answer::Value(0.into())).collect());
        }

        if let Some(dividends) = &self.model().dividends {
            let values = self.paying_time_law(dividends, &capitals, &horizon, measure, inversion)?;
            return Ok(values.into_iter().map(|value| Answer::Value(checked(value, horizon.accuracy()))).collect());
        }

        if let Some(step) = self.step().ok().flatten().filter(|step| step.wait.is_discrete()) {
            let why = "the waits are on a lattice";
            require(
                measure == Measure::Probability,
                RuinError::DoesNotExist { what: "density of the time of ruin here", why },
            )?;
            self.basis.require_numeric()?;
            let values = capitals.iter().map(|capital| step.before(capital, &horizon, self.monitor()));
            if let Some(values) = values.collect::<Result<Option<Vec<Expr>>>>()? {
                let inputs = capitals.iter().map(Expr::accuracy).fold(self.basis.kernel()?.accuracy(), Accuracy::max);
                return Ok(values
                    .into_iter()
                    .map(|value| Answer::Value(checked(value, inputs.max(horizon.accuracy()))))
                    .collect());
            }
        }

        let Finite { race, inverts, has_grid } = self.finite(measure, inversion)?;
        if let Some(ordered) = race {
            let solve = |capital: &Expr| {
                let race = CounterRace::new(&self.basis, &ordered, capital, &horizon)?;
                Ok(match race.solve(measure, sampling.filter(|_| !has_grid))? {
                    Some(Answer::Value(value)) => Some(Answer::Value(checked(value, race.accuracy()?))),
                    simulated => simulated,
                })
            };
            let answers = capitals.iter().map(solve).collect::<Result<Vec<_>>>();
            match answers.and_then(|answers| self.filled_by_paths(answers, &capitals, &horizon, sampling)) {
                Err(error) if (inverts || has_grid) && error.kind() != ErrorKind::Cancelled => {}
                answers => return answers,
            }
        }

        let values = match self.model().expense() {
            None if has_grid && horizon.is_zero() => vec![0.into(); capitals.len()],
            None if has_grid => {
                let value = |capital: &Expr| self.grids.value(Task::Before(horizon.clone()), capital);
                capitals.iter().map(value).collect::<Result<_>>()?
            }
            None => self.invert(&capitals, &horizon, measure, inversion)?,
            Some(expense) => {
                let by_twin = |capital: &Expr| {
                    let time = expense * &horizon - capital;
                    if time.is_negative()? {
                        return Ok(0.into());
                    }
                    let value = self.invert(std::slice::from_ref(capital), &time, measure, inversion)?.remove(0);
                    Ok(if measure == Measure::Density { value * expense } else { value })
                };
                capitals.iter().map(by_twin).collect::<Result<_>>()?
            }
        };
        let answer =
            |(value, capital): (Expr, &Expr)| Answer::Value(checked(value, capital.accuracy().max(horizon.accuracy())));
        Ok(values.into_iter().zip(&capitals).map(answer).collect())
    }

    fn paying_time_law(
        &self,
        dividends: &Dividends,
        capitals: &[Expr],
        horizon: &Expr,
        measure: Measure,
        inversion: Inversion,
    ) -> Result<Vec<Expr>> {
        self.layered()?.require_numeric()?;
        let is_steady = self.model().variance.is_none() && self.model().expense().is_none();
        let value = |capital: &Expr| {
            if is_steady && (capital + self.basis.income_rate()? * horizon - dividends.level()).is_negative()? {
                // No dividend is paid by then.
                let plain = self.without_dividends().time_law(
                    std::slice::from_ref(capital),
                    horizon,
                    measure,
                    inversion,
                    None,
                )?;
                if let [Answer::Value(value)] = &plain[..] {
                    return Ok(value.clone());
                }
            }
            let delay = self.earliest_ruin(dividends, capital)?;
            let time = horizon - &delay;
            if !time.is_positive()? {
                return self.earliest_law(capital, horizon, time.is_negative()?, measure);
            }
            if self.basis.creeps_at_once(capital)? {
                return Ok(i64::from(measure == Measure::Probability).into());
            }
            Ok(self.inverted_layers(vec![capital.clone()], delay, time, measure, inversion)?.remove(0))
        };
        capitals.iter().map(value).collect()
    }
}
