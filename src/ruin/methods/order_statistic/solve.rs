//! The choice of the method for a race.

use super::CounterRace;
use crate::error::{ErrorKind, Result, require};
use crate::ruin::{Answer, Measure, RuinError, Sampling};

impl CounterRace {
    /// The probability that the chaser is ahead by the end, or the density of that moment, by the best method.
    /// `None` if that is the simulation of plain paths.
    pub fn solve(&self, measure: Measure, sampling: Option<&Sampling>) -> Result<Option<Answer>> {
        if self.end.is_negative()? {
            return Ok(Some(Answer::Value(0.into())));
        }
        if self.end.is_zero() && measure == Measure::Probability && self.other.atom_at_zero().is_zero() {
            // The dual model's atom: the first gain comes too late.
            let late = if self.process_leads {
                self.process.void(&self.process.clock(&self.head))?
            } else {
                self.other.exceeds(&self.head)?
            };
            return Ok(Some(Answer::Value(late * i64::from(self.lead))));
        }
        if self.other.atoms().is_some() {
            let why = "the amounts are on a lattice";
            require(
                measure == Measure::Probability || !self.process_leads,
                RuinError::DoesNotExist { what: "density of the time of ruin here", why },
            )?;
            match self.on_lattice(measure) {
                Err(error)
                    if error.kind() == ErrorKind::Limit
                        && sampling.is_some()
                        && measure == Measure::Probability
                        && !self.process.is_poisson() => {}
                Ok(None) => {}
                value => return value.map(|value| Some(Answer::Value(value.unwrap_or_else(|| 0.into())))),
            }
        }
        if let Some(value) = self.by_series(measure)?.map_or_else(|| self.forward(measure), |value| Ok(Some(value)))? {
            return Ok(Some(Answer::Value(value)));
        }
        let instead = "digits need lattice or phase-type amounts";
        let sampling = sampling.filter(|_| measure == Measure::Probability);
        let sampling = sampling.ok_or(RuinError::Unsupported { what: "this query for these amounts", instead })?;
        self.suits_averaging()?.then(|| self.averaged(sampling).map(Answer::Simulated)).transpose()
    }
}
