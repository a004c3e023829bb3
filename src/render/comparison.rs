//! The values that several methods give for one question, and whether they agree.

use num_traits::{Signed, Zero};
use serde_json::{Value, json};

use super::table::{Cell, label, rounded};
use crate::algebra::{Expr, Number};
use crate::error::Result;
use crate::number::{Accuracy, Rational};
use crate::ruin::{Estimate, Estimator, Measure, Penalty, Quantity, Subject};

/// The 95% interval of a simulation is widened by this factor, to 4.5 standard errors.
const WIDENING: f64 = 2.3;
/// The share by which short Brownian steps may bias a simulation.
const STEP_BIAS: f64 = 0.02;
/// A simulated mean without an upper bound is too rough to refute a higher value if its interval is wider than this
/// share of it: the paths that carry the mean may not have been drawn.
const ROUGH_SHARE: f64 = 0.2;

/// One question from one capital.
#[derive(Clone)]
pub struct Comparison {
    /// The question as it is typed, after any swept value.
    pub question: String,
    /// The name of each method, with its value or the reason why it has none.
    pub opinions: Vec<(&'static str, Result<Cell>)>,
    /// Whether the value is a probability.
    pub is_bounded: bool,
}

/// A question from one capital, in the language's own words.
pub fn spelling(subject: &Subject, capital: &Expr) -> String {
    let u = label(capital);
    let (quantity, q) = match subject {
        Subject::TimeOfRuin(horizon) => {
            let name = if horizon.measure == Measure::Density { "ruin_density" } else { "psi" };
            return format!("{name}({u}, {})", label(&horizon.time));
        }
        Subject::Mean { quantity, discount } => (quantity, label(discount)),
    };
    match quantity {
        Quantity::Penalty(penalty) if penalty.is_none() && q == "0" => format!("psi({u})"),
        Quantity::Penalty(penalty) if penalty.is_none() => format!("ruin_transform({u}, {q})"),
        Quantity::Penalty(Penalty::Deficit(rate)) => format!("ruin_transform({u}, {q}, {})", label(rate)),
        Quantity::Penalty(Penalty::Tail(level)) if q == "0" => format!("deficit_tail({u}, {})", label(level)),
        Quantity::Penalty(Penalty::Tail(level)) => {
            format!("gerber_shiu({u}, {q}, (x, y) -> if y > {} then 1 else 0)", label(level))
        }
        Quantity::Penalty(Penalty::Branch(number)) => format!("psi_by_kind({u}, {number})"),
        Quantity::Penalty(Penalty::Oscillation) => format!("psi_by_oscillation({u})"),
        Quantity::Penalty(Penalty::Formula(_)) => format!("gerber_shiu({u}, {q}, …)"),
        Quantity::RuinMoment(order) => format!("ruin_moment({order}, {u}, {q})"),
        Quantity::DividendMoment(order) => format!("dividend_moment({order}, {u}, {q})"),
        Quantity::Reach(level) => format!("reach({u}, {}, {q})", label(level)),
        Quantity::ScaleW => format!("scale_w({u}, {q})"),
        Quantity::ScaleZ(tilt) => format!("scale_z({u}, {q}, {})", label(tilt)),
        Quantity::Tax => format!("mean_tax({u}, {q})"),
        Quantity::Injections => format!("mean_injections({u}, {q})"),
    }
}

/// Whether two numbers can be the same, given that each is right to one unit in its last place.
fn overlap(first: &Number, second: &Number) -> Option<bool> {
    let unit = |number: &Number| match number.accuracy() {
        Accuracy::Exact => Some(Rational::zero()),
        _ => number.decimal.last_place().to_rational().ok(),
    };
    let distance = (first.decimal.to_rational().ok()? - second.decimal.to_rational().ok()?).abs();
    Some(distance <= unit(first)? + unit(second)?)
}

/// Whether a simulation bears a number out; `None` if it is too rough to tell.
fn covers(estimate: &Estimate, number: &Number, is_bounded: bool) -> Option<bool> {
    let ([low, high], value) = (estimate.interval, estimate.value);
    let (share, missed) = match estimate.method {
        Estimator::Followed { rest, in_steps } => (if in_steps { STEP_BIAS } else { 0.0 }, rest.or(Some(0.0))),
        Estimator::Stopped { bias, .. } => (0.0, bias),
        _ => (0.0, Some(0.0)),
    };
    let unit = if number.accuracy() == Accuracy::Exact { 0.0 } else { number.decimal.last_place().to_f64() };
    let slack = (share + 1e-12) * value + unit;
    let excess = number.to_f64() - value;
    if excess < -WIDENING * (value - low) - slack {
        return Some(false);
    }
    if excess <= WIDENING * (high - value + missed.unwrap_or(0.0)) + slack {
        // Paths that never met the event say nothing of a small positive number.
        return (value > 0.0 || number.decimal.is_zero()).then_some(true);
    }
    let is_sharp = is_bounded || high - low < ROUGH_SHARE * value;
    (is_sharp && missed.is_some()).then_some(false)
}

impl Comparison {
    /// Whether a simulation can neither bear out nor refute the first number.
    fn is_too_rough(&self, estimate: &Estimate) -> bool {
        matches!(self.opinions.first(), Some((_, Ok(Cell::Number(number)))) if covers(estimate, number, self.is_bounded).is_none())
    }

    /// Whether each two values agree; `None` if there are no two that can be compared.
    pub fn agrees(&self) -> Option<bool> {
        let cells: Vec<&Cell> = self.opinions.iter().filter_map(|(_, cell)| cell.as_ref().ok()).collect();
        let pairs = (0..cells.len()).flat_map(|second| (0..second).map(move |first| [first, second]));
        let agree = |pair: [usize; 2]| match pair.map(|place| cells[place]) {
            [Cell::Number(first), Cell::Number(second)] => overlap(first, second),
            [Cell::Number(number), Cell::Simulated(estimate)] => covers(estimate, number, self.is_bounded),
            [Cell::Simulated(_), _] => None,
        };
        pairs.filter_map(agree).reduce(|all, one| all && one)
    }

    /// The verdict, and a line for each method.
    pub fn text(&self) -> String {
        let verdict = match self.agrees() {
            Some(true) => "the methods agree",
            Some(false) => "the methods DISAGREE",
            None => "there is no second opinion",
        };
        let width = self.opinions.iter().map(|(method, _)| method.chars().count()).max().unwrap_or(0);
        let line = |(method, cell): &(&str, Result<Cell>)| {
            let value = match cell {
                Ok(Cell::Number(number)) => format!("{number} ({})", number.accuracy()),
                Ok(Cell::Simulated(estimate)) => {
                    let [value, low, high] = rounded(estimate);
                    let remark = if self.is_too_rough(estimate) { "; too rough to count" } else { "" };
                    format!("{value} (simulated, 95% from {low} to {high}{remark})")
                }
                Err(error) => format!("no value: {}", error.with_cure()),
            };
            format!("  {method:width$}  {value}\n")
        };
        format!("{}: {verdict}\n{}", self.question, self.opinions.iter().map(line).collect::<String>())
    }

    pub fn json(&self) -> Value {
        let opinion = |(method, cell): &(&str, Result<Cell>)| match cell {
            Ok(Cell::Number(number)) => {
                json!({ "method": method, "value": number.to_string(), "accuracy": number.accuracy().to_string() })
            }
            Ok(Cell::Simulated(estimate)) => {
                let [value, low, high] = rounded(estimate);
                json!({ "method": method, "value": value, "accuracy": "simulated", "low": low, "high": high, "counts": !self.is_too_rough(estimate) })
            }
            Err(error) => json!({ "method": method, "error": error.with_cure() }),
        };
        json!({ "question": self.question, "agree": self.agrees(), "methods": self.opinions.iter().map(opinion).collect::<Value>() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::number::Digits;

    fn third(offset: i64, digits: usize) -> Cell {
        Cell::Number(
            (Expr::ratio(1, 3) + Expr::ratio(offset, 1_000_000)).evaluate(Digits::new(digits).unwrap()).unwrap(),
        )
    }

    fn simulated(value: f64, method: Estimator) -> Cell {
        Cell::Simulated(Estimate { value, interval: [value - 0.001, value + 0.001], paths: 1, seed: 1, method })
    }

    fn verdict(cells: Vec<Cell>) -> Option<bool> {
        let opinions = cells.into_iter().map(|cell| ("a method", Ok(cell))).collect();
        Comparison { question: String::new(), opinions, is_bounded: true }.agrees()
    }

    #[test]
    fn numbers_disagree_once_both_have_the_digit_that_differs() {
        assert_eq!(verdict(vec![third(0, 10)]), None);
        assert_eq!(verdict(vec![third(0, 10), third(3, 5)]), Some(true));
        assert_eq!(verdict(vec![third(0, 10), third(0, 5), third(3, 6)]), Some(false));
    }

    #[test]
    fn a_simulation_with_an_unknown_bias_refutes_only_a_lower_value() {
        let stopped = Estimator::Stopped { rise: 1.0, bias: None };
        for (value, method, wanted) in [
            (0.332, Estimator::Paths, Some(true)),
            (0.330, Estimator::Paths, Some(false)),
            (0.330, stopped, None),
            (0.336, stopped, Some(false)),
        ] {
            assert_eq!(verdict(vec![third(0, 10), simulated(value, method)]), wanted);
        }
    }
}
