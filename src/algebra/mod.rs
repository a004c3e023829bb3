//! Algebra: polynomials, rational functions, series, matrices, formulas and their normal forms.

pub mod appell;
mod dual;
mod exponential_sum;
pub mod expr;
mod matrix;
mod number;
mod series;
pub mod symbolic;
#[cfg(test)]
mod tests;
pub mod univariate;

pub use dual::Dual;
pub use exponential_sum::{ExponentialSum, Term};
pub use expr::{Computable, Expr, Function, Kind, Symbol, Tape};
pub use matrix::Matrix;
use miette::Diagnostic;
pub use number::Number;
pub use series::Series;
use thiserror::Error;
pub use univariate::{Polynomial, RationalFunction};

use crate::error::{ErrorKind, Fault};

#[derive(Debug, PartialEq, Error, Diagnostic)]
pub enum AlgebraError {
    #[error("a number is needed here, but `{0}` is a free symbol")]
    #[diagnostic(help("give it a value, for example with `--set {0}=1`"))]
    FreeSymbol(Symbol),
    #[error("this is not a ratio of polynomials")]
    #[diagnostic(help("leave out functions and roots of the variable"))]
    NotRational,
    #[error("a model cannot use this function of its variables")]
    #[diagnostic(help(
        "use powers, `exp`, `log`, `cos`, `sin`, and integrals or sums that have a closed form in them"
    ))]
    NotElementary,
    #[error("the matrix is singular")]
    #[diagnostic(help("its determinant is zero, so it has no inverse"))]
    Singular,
    #[error("the value is not a real number")]
    #[diagnostic(help("look for a root or a logarithm of a negative number"))]
    NotReal,
}

impl Fault for AlgebraError {
    fn kind(&self) -> ErrorKind {
        ErrorKind::Invalid
    }
}
