//! The real and the imaginary part of a formula, as far as the facts settle them.

use super::forms::{has_imaginary_unit, real_form};
use super::{CalculusError, Facts, SpecialFunction};
use crate::algebra::Expr;
use crate::error::{Result, require};

/// The real part. Free symbols stand for real numbers.
pub fn real_part(formula: &Expr, facts: &Facts) -> Result<Expr> {
    if facts.is_real(formula) {
        return Ok(formula.clone());
    }
    if let Some(conjugate) = facts.conjugate(formula) {
        let part = real_form(&((formula + conjugate) / 2))?;
        let instead = "write it as a + b*i first";
        return require(!has_imaginary_unit(&part), CalculusError::Unsupported { what: "this real part", instead })
            .map(|()| part);
    }
    Ok(SpecialFunction::RealPart.of([formula]))
}

pub fn imaginary_part(formula: &Expr, facts: &Facts) -> Result<Expr> {
    if facts.is_real(formula) { Ok(0.into()) } else { real_part(&(-Expr::imaginary_unit() * formula), facts) }
}
