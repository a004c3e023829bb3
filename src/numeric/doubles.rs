//! A formula in one variable as a function of doubles.

use crate::algebra::{Expr, Kind, Symbol, Tape};
use crate::error::Result;
use crate::number::{Ball, Wide};

pub struct InDoubles {
    formula: Expr,
    variable: Symbol,
    /// `None` if the formula has an operator that no tape takes.
    tape: Option<Tape>,
}

impl InDoubles {
    /// Fails if another symbol is free.
    pub fn new(formula: &Expr, variable: &Symbol) -> Result<InDoubles> {
        formula.at(variable, Expr::raw(Kind::Pi)).require_constant()?;
        let tape = Tape::new([formula], std::slice::from_ref(variable)).ok();
        Ok(InDoubles { formula: formula.clone(), variable: variable.clone(), tape })
    }

    /// The value, which is not a number where the formula has no real one.
    pub fn at(&self, x: f64) -> f64 {
        let rough = self.tape.as_ref().map(|tape| tape.run(&[Wide::from(x)])[0].complex());
        if let Some(value) = rough.filter(|value| value.im == 0.0 && !value.re.is_nan()) {
            return value.re;
        }
        let value = self.formula.enclose_at(&[(self.variable.clone(), Ball::from_f64(x, 128))], 128).ok();
        value
            .filter(|value| value.is_finite() && value.imaginary_part().contains_zero())
            .map_or(f64::NAN, |value| value.to_f64())
    }
}
