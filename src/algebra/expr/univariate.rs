//! From a formula to an exact rational function of one of its symbols.

use std::collections::HashMap;

use super::{Expr, Kind, Symbol};
use crate::algebra::{AlgebraError, Polynomial, RationalFunction};
use crate::error::Result;
use crate::limits;
use crate::number::{Rational, exact};

impl Expr {
    /// The rational function that this formula is, not yet reduced.
    pub(crate) fn to_rational_function(&self, symbol: &Symbol) -> Result<RationalFunction> {
        self.specialised(symbol, &|_| None)
    }

    /// The rational function of `symbol` that is left when everything irrational, and every other symbol, takes
    /// an arbitrary rational value that depends on that subformula alone. It has the poles of the general case.
    pub(crate) fn to_generic_function(&self, symbol: &Symbol) -> Result<RationalFunction> {
        self.specialised(symbol, &|atom| {
            let draw = atom.0.fingerprint as i64;
            Some(exact::integer(-(1 << 36) - (draw & ((1 << 36) - 1))))
        })
    }

    fn specialised(&self, symbol: &Symbol, atom: &dyn Fn(&Expr) -> Option<Rational>) -> Result<RationalFunction> {
        self.fold(&mut HashMap::new(), &|node, convert| match node.kind() {
            Kind::Rational(value) => Ok(RationalFunction::constant(value)),
            Kind::Symbol(found) if found == symbol => Ok(Polynomial::variable().into()),
            Kind::Sum(terms) => RationalFunction::sum(&terms.iter().map(convert).collect::<Result<Vec<_>>>()?),
            Kind::Product(factors) => {
                factors[1..].iter().try_fold(convert(&factors[0])?, |product, factor| product.mul(&convert(factor)?))
            }
            Kind::Power(base, exponent) if node.is_arithmetic() => {
                convert(base)?.pow(exponent.whole().ok_or(limits::DEGREE)?)
            }
            Kind::Polynomial(polynomial, inner) => convert(inner)?.substituted_in(polynomial),
            _ => {
                let value = atom(node).filter(|_| !node.has(symbol));
                Ok(RationalFunction::constant(&value.ok_or(AlgebraError::NotRational)?))
            }
        })
    }
}
