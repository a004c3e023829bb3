//! The ruin probability at many capitals, as doubles.

use rayon::prelude::*;

use super::error::RequestError;
use super::tabulate::{BATCH, each_answer};
use super::value::NEAREST_DIGITS;
use super::{Input, Note, Session};
use crate::algebra::{Expr, Number};
use crate::calculus::Facts;
use crate::error::{Result, require};
use crate::limits;
use crate::number::{Accuracy, Digits, exact};
use crate::render::Cell;
use crate::ruin::{Answer, Horizon, Inversion, Measure, PlainSum, Question, Sampling, Solver, Subject};

/// From this many capitals on, a closed form is evaluated in doubles wherever that keeps its digits.
const MANY: usize = 32;
/// The digits of a value that is estimated, or certified only at a high price.
const COSTLY_DIGITS: usize = 10;

/// Doubles, with the weakest promise among them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Floats {
    /// One for each capital.
    pub values: Vec<f64>,
    /// The weakest label.
    pub accuracy: Accuracy,
    /// The fewest significant digits that any value has. It is 0 for one that is simulated, or too small for a double.
    pub digits: usize,
    /// The warnings on the input.
    pub notes: Vec<Note>,
}

/// How many digits of a number its double keeps.
fn kept_digits(number: &Number) -> usize {
    let (value, all) = (number.to_f64(), f64::DIGITS as usize);
    match number.decimal.is_zero() {
        true => all,
        false => number.digits().min(all).min((value.abs().log10() - f64::from_bits(1).log10()) as usize),
    }
}

impl Floats {
    /// Computes the values at these places in ball arithmetic.
    fn fill(
        &mut self,
        places: &[usize],
        solver: &Solver,
        capitals: &[f64],
        horizon: Option<&Expr>,
        discount: &Expr,
    ) -> Result<()> {
        let capital =
            |place: &usize| exact::shortest_decimal(capitals[*place]).ok_or(RequestError::NotFinite(capitals[*place]));
        let capitals = places.iter().map(|place| Ok(capital(place)?.into())).collect::<Result<Vec<Expr>>>()?;
        let (measure, inversion, sampling) = (Measure::Probability, Inversion::Best, Some(Sampling::default()));
        let subject = match horizon {
            Some(time) => Subject::TimeOfRuin(Horizon { time: time.clone(), measure, inversion, sampling }),
            None => Subject::ruin(discount),
        };
        let answers = solver.ask(&Question::table(&capitals, subject), &mut Facts::default())?;
        let cell = |index: usize| {
            solver.monitor().proceed()?;
            let is_costly = matches!(&answers[index].answer, Answer::Value(value) if value.accuracy() >= Accuracy::Estimated || value.is_slow());
            match Cell::of(&answers[index].answer, Digits::new(if is_costly { COSTLY_DIGITS } else { NEAREST_DIGITS })?)
            {
                // A probability that is too small for a ball is far too small for a double.
                Err(error) if error.is(&limits::EXPONENT) => Ok(None),
                cell => cell.map(Some),
            }
        };
        for (place, cell) in places.iter().zip(each_answer(&answers, cell)?) {
            let Some(cell) = cell? else {
                (self.values[*place], self.digits) = (0.0, 0);
                continue;
            };
            self.values[*place] = cell.to_f64();
            self.accuracy = self.accuracy.max(cell.accuracy());
            self.digits = self.digits.min(if let Cell::Number(number) = &cell { kept_digits(number) } else { 0 });
        }
        Ok(())
    }
}

impl Session {
    /// ψ at each capital, which counts as its shortest decimal: ever, by a horizon, or discounted.
    ///
    /// This is the fast way to many values. Those of a closed form have at least 12 digits.
    pub fn floats(&self, capitals: &[f64], horizon: Option<&Input>, discount: Option<&Input>) -> Result<Floats> {
        limits::POINTS.admit(capitals.len())?;
        self.work(|run| {
            let (evaluator, solver) = run.with_model()?;
            let inputs = horizon.into_iter().chain(discount);
            let (horizons, discount) =
                (Input::horizons(horizon, &evaluator, None)?, Input::amount(discount, &evaluator)?);
            require(horizons.count() == 1, RequestError::Conflict("several horizons and one list of values"))?;
            let horizon = horizons.values().next().flatten();
            require(horizon.is_none() || discount.is_zero(), RequestError::Conflict("a horizon and a discount"))?;

            let is_worthwhile = horizon.is_none() && capitals.len() >= MANY;
            let sum = is_worthwhile.then(|| solver.plain_sum(&discount, capitals.len())).transpose()?.flatten();
            let quick = |capital: &f64| sum.as_ref().and_then(|sum| sum.at(*capital)).unwrap_or(f64::NAN);
            let values: Vec<f64> = capitals.par_iter().with_min_len(BATCH).map(quick).collect();
            let open: Vec<usize> = (0..values.len()).filter(|place| values[*place].is_nan()).collect();

            let notes = run.notes(inputs);
            let mut floats = match sum {
                Some(_) => Floats { values, accuracy: Accuracy::Certified, digits: PlainSum::DIGITS, notes },
                None => Floats { values, accuracy: Accuracy::Exact, digits: f64::DIGITS as usize, notes },
            };
            open.chunks(BATCH)
                .try_for_each(|places| floats.fill(places, &solver, capitals, horizon.as_ref(), &discount))?;
            Ok(floats)
        })
    }
}
