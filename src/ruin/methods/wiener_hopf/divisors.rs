//! The denominators of a model's transforms, rewritten so that each pole has one factor that stands for it.

use std::collections::HashMap;

use crate::algebra::symbolic::{Multivariate, Ring};
use crate::algebra::{Expr, Kind, Symbol};
use crate::error::{Result, require};
use crate::ruin::RuinError;

pub const TANGLED: RuinError = RuinError::Unsupported {
    what: "this dependence of the claim's poles on the wait",
    instead: "write the transform in lowest terms, with denominators that are polynomials in both arguments",
};

/// The base, if the node is a negative whole power.
fn divisor(node: &Expr) -> Option<&Expr> {
    match node.kind() {
        Kind::Power(base, exponent) if exponent.whole().is_some_and(|whole| whole < 0) => Some(base),
        _ => None,
    }
}

/// The formulas in any of `symbols` that are divided by.
pub fn divisors<'a>(formulas: impl IntoIterator<Item = &'a Expr>, symbols: &[Symbol]) -> Vec<&'a Expr> {
    let bases = Expr::nodes(formulas).into_iter().filter_map(divisor);
    bases.filter(|base| symbols.iter().any(|symbol| base.has(symbol))).collect()
}

/// Denominators as products of coprime, square-free polynomials in `x`.
#[derive(Default)]
pub struct Rewriting {
    /// The distinct factors whose coefficients are irrational or hold `t`.
    pub factors: Vec<Expr>,
    products: HashMap<Expr, Expr>,
}

impl Rewriting {
    /// Factors each denominator that is not already a polynomial in `x` with rational coefficients.
    pub fn of<'a>(formulas: impl IntoIterator<Item = &'a Expr>) -> Result<Rewriting> {
        let x = [Symbol::Claim];
        let is_plain = |base: &&Expr| base.is_rational() && base.symbols() == x && divisors([*base], &x).is_empty();
        let bases: Vec<&Expr> = divisors(formulas, &x).into_iter().filter(|base| !is_plain(base)).collect();

        // Made monic first, so that factors which differ by an irrational constant are seen to be the same.
        let (ring, forms) = Ring::of(&bases, &x)?;
        let leading = |part: &Multivariate| ring.coefficients(part, 0).pop().unwrap_or_else(|| 1.into());
        let units: Vec<Expr> = forms.iter().map(|form| leading(&form.numerator) / leading(&form.denominator)).collect();
        let monic: Vec<Expr> = bases.iter().zip(&units).map(|(base, unit)| *base / unit).collect();
        let (ring, forms) = Ring::of(&monic.iter().collect::<Vec<_>>(), &x)?;
        let work = ring.work();

        let basis = coprime_factors(&ring, forms.iter().flat_map(|form| [&form.numerator, &form.denominator]))?;
        let factors: Vec<Expr> = basis.iter().map(|factor| ring.write_polynomial(factor)).collect();
        require(factors.iter().all(|factor| factor.is_rational_in(&Symbol::Wait)), TANGLED)?;

        let factored = |part: &Multivariate| -> Result<Expr> {
            let (mut rest, mut product) = (part.clone(), Expr::from(1));
            for (factor, formula) in basis.iter().zip(&factors) {
                let mut count = 0;
                while let Some(quotient) = rest.divided_by(factor, work)? {
                    (rest, count) = (quotient, count + 1);
                }
                product = product * formula.powi(count);
            }
            let unit = Multivariate::default().gcd_with_coefficients(&rest, 0, work)?;
            Ok(product * ring.write_polynomial(&unit) * ring.write_polynomial(&rest.cofactor(&unit, work)?))
        };
        let mut products = HashMap::new();
        for ((base, unit), form) in bases.into_iter().zip(units).zip(&forms) {
            products.insert(base.clone(), unit * factored(&form.numerator)? / factored(&form.denominator)?);
        }
        Ok(Rewriting { factors, products })
    }

    /// The same formula, with its denominators written in the factors.
    pub fn apply(&self, formula: &Expr) -> Expr {
        if self.products.is_empty() {
            return formula.clone();
        }
        formula.replace(&|node| Some(self.products.get(divisor(node)?)?.pow(node.children()[1])))
    }
}

/// A coprime, square-free basis for those factors of `parts` that hold the first variable together with another.
fn coprime_factors<'a>(ring: &Ring, parts: impl Iterator<Item = &'a Multivariate>) -> Result<Vec<Multivariate>> {
    let (work, mut pending) = (ring.work(), vec![]);
    for part in parts {
        let part = part.cofactor(&Multivariate::default().gcd_with_coefficients(part, 0, work)?, work)?;
        let mut others = part.variables().into_iter().filter(|&variable| variable != 0);
        let plain = others.try_fold(part.clone(), |rest, variable| {
            Multivariate::default().gcd_with_coefficients(&rest, variable, work)
        })?;
        pending.push(part.cofactor(&plain, work)?.primitive());
    }

    let mut basis: Vec<Multivariate> = vec![];
    while let Some(part) = pending.pop() {
        if part.degree(0) == 0 || basis.contains(&part) {
            continue;
        }
        let mut common = part.gcd(&part.derivative(0), work)?;
        for index in 0..basis.len() {
            if common.degree(0) == 0 && part.gcd(&basis[index], work)?.degree(0) > 0 {
                common = part.gcd(&basis[index], work)?;
                pending.push(basis.swap_remove(index).cofactor(&common, work)?.primitive());
                break;
            }
        }
        if common.degree(0) == 0 {
            basis.push(part)
        } else {
            pending.extend([part.cofactor(&common, work)?.primitive(), common.primitive()])
        }
    }

    Ok(basis)
}
