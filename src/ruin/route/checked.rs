//! The checks on a question that come before any method, and its normal form.

use crate::algebra::Expr;
use crate::error::{Result, require};
use crate::limits;
use crate::model::{Range, Ruin};
use crate::ruin::{Horizon, Penalty, Quantity, Question, RuinError, Solver, Subject};

impl Solver {
    /// The question in its normal form, unless an argument is out of range or it makes no sense in this model.
    pub(super) fn checked(&self, question: &Question) -> Result<Question> {
        let capitals = match &question.subject {
            Subject::Mean { quantity: Quantity::ScaleW | Quantity::ScaleZ(_), .. } => question.capitals.clone(),
            _ => question.capitals.iter().map(|capital| self.basis.checked_capital(capital)).collect::<Result<_>>()?,
        };
        let subject = match &question.subject {
            Subject::Mean { quantity, discount } => {
                Subject::mean(self.checked_quantity(quantity)?, Range::NotNegative.check("the discount", discount)?)
            }
            Subject::TimeOfRuin(horizon) => {
                let time = Range::NotNegative.check("the horizon", &horizon.time)?;
                Subject::TimeOfRuin(Horizon { time, ..horizon.clone() })
            }
        };
        if question.digits_only {
            capitals.iter().chain(question.arguments()).try_for_each(Expr::require_constant)?;
        }
        Ok(Question { capitals, subject, digits_only: question.digits_only })
    }

    fn checked_quantity(&self, quantity: &Quantity) -> Result<Quantity> {
        match quantity {
            Quantity::Penalty(Penalty::Deficit(rate)) => {
                Range::NotNegative.check("the rate of the deficit", rate)?;
                if self.model().expense().is_some() {
                    // The dual model is ruined without a deficit.
                    return Ok(Quantity::Penalty(Penalty::none()));
                }
            }
            Quantity::Penalty(Penalty::Tail(level)) => {
                self.basis.require_insurance("`deficit_tail`")?;
                Range::NotNegative.check("the level of the deficit", level)?;
            }
            Quantity::Penalty(Penalty::Branch(_)) => {
                self.basis.require_insurance("`psi_by_kind`")?;
                self.basis.require_no_dividends("`psi_by_kind`")?;
            }
            Quantity::Penalty(Penalty::Oscillation) => self.basis.require_insurance("`psi_by_oscillation`")?,
            Quantity::RuinMoment(0) => return Ok(Quantity::Penalty(Penalty::none())),
            Quantity::RuinMoment(order) | Quantity::DividendMoment(order) => limits::MOMENT.admit(*order)?,
            Quantity::Reach(level) => {
                Range::NotNegative.check("the level", level)?;
            }
            Quantity::ScaleZ(tilt) => {
                Range::NotNegative.check("theta", tilt)?;
            }
            Quantity::Injections => {
                let (what, instead) =
                    ("`mean_injections` in a model without injections", "add `injections { cost = … }`");
                require(
                    matches!(self.model().rules.ruin, Ruin::Injections(_)),
                    RuinError::Unsupported { what, instead },
                )?;
            }
            Quantity::Penalty(Penalty::Formula(_)) | Quantity::ScaleW | Quantity::Tax => {}
        }
        Ok(quantity.clone())
    }
}
