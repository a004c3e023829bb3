//! The exact structure of a Lundberg function: where its poles are, their orders, and its repeated roots.
//!
//! Orders are questions of algebra, never of tolerance. A rational scalar function is reduced as it stands. In any
//! other, the waits' transforms take arbitrary values, and what remains is a rational function of `x` alone.

use std::collections::HashMap;

use crate::algebra::symbolic::{Multivariate, Ring};
use crate::algebra::univariate::{coprime_basis, gcd, square_free};
use crate::algebra::{Expr, Kind, Polynomial, RationalFunction, Symbol};
use crate::error::{Result, require};
use crate::limits;
use crate::roots::Zeros;
use crate::ruin::kernel::Transforms;
use crate::ruin::{Kernel, RuinError};

/// A square-free polynomial at whose zeros something happens, coprime to all the others.
pub struct Factor {
    /// In `s`, or the stand-in in `x` of a factor that has a `formula`.
    pub polynomial: Polynomial,
    /// The factor in `t` and `x`, if its coefficients are irrational or it moves with the discount.
    pub formula: Option<Expr>,
    /// The order of the pole of the Lundberg function, or minus that of its zero.
    pub order: i64,
    /// The highest order of the pole in an entry of the step, and of the first row.
    pub step_order: usize,
    pub first_order: usize,
    pub zeros: Zeros,
}

pub struct Poles {
    pub factors: Vec<Factor>,
    /// The Lundberg function in lowest terms, if it is scalar and rational.
    pub exact: Option<RationalFunction>,
    /// `t` as a formula in `s`, in that case.
    walk: Option<Expr>,
    /// Denominators that are to be written as products of the factors.
    rewritten: HashMap<Expr, Expr>,
}

const TANGLED: RuinError = RuinError::Unsupported {
    what: "this dependence of the claim's poles on the wait",
    instead: "write the transform in lowest terms, with denominators that are polynomials in both arguments",
};

/// The formulas in `x` that are divided by.
fn divisors<'a>(formulas: impl IntoIterator<Item = &'a Expr>, symbols: &[Symbol]) -> Vec<&'a Expr> {
    let divisor = |node: &'a Expr| match node.kind() {
        Kind::Power(base, exponent) if exponent.whole().is_some_and(|whole| whole < 0) => Some(base),
        _ => None,
    };
    Expr::nodes(formulas)
        .into_iter()
        .filter_map(divisor)
        .filter(|base| symbols.iter().any(|own| base.has(own)))
        .collect()
}

impl Poles {
    /// `discount` is `None` if the structure is to hold for all discounts.
    pub fn new(kernel: &Kernel, discount: Option<&Expr>) -> Result<Poles> {
        require(kernel.has_rational_claims(), RuinError::NotRational)?;
        let walk = discount.map(|discount| -&kernel.premium * Symbol::Claim.expr() - discount);
        let walk = walk.filter(|walk| {
            kernel.states.len() == 1 && kernel.transforms.entries().chain([walk]).all(Expr::is_rational)
        });
        let mut poles = Poles { factors: vec![], exact: None, walk, rewritten: HashMap::new() };
        let general = if poles.walk.is_some() { vec![] } else { poles.split_divisors(&kernel.transforms)? };
        let transforms = kernel.transforms.map(|entry| poles.rewrite(entry));

        let reduce = |entry: &Expr| poles.function(entry).map(|function| function.reduced());
        let step = transforms.step.try_map(reduce)?;
        let first = transforms.first.iter().flatten().map(reduce).collect::<Result<Vec<_>>>()?;
        let minus_one = RationalFunction::from(Polynomial::small(&[-1]));
        let function = match &kernel.determinant {
            _ if step.height() == 1 => step[(0, 0)].add(&minus_one)?,
            Some(formula) => reduce(&poles.rewrite(formula))?,
            None => {
                let mut rows = step.rows().to_vec();
                for (i, row) in rows.iter_mut().enumerate() {
                    row[i] = row[i].add(&minus_one)?;
                }
                RationalFunction::determinant(&rows)?.reduced()
            }
        };

        // One basis respects every denominator as written, as reduced, and the roots that need exact treatment.
        let mut parts: Vec<Polynomial> = function.poles.iter().map(|(factor, _)| factor.clone()).collect();
        let symbols: &[Symbol] = if poles.walk.is_some() { &[Symbol::Wait, Symbol::Claim] } else { &[Symbol::Claim] };
        let written = divisors(transforms.entries(), symbols).into_iter().map(|base| poles.function(base));
        let others = step.entries().filter(|_| step.height() > 1).chain(&first).flat_map(|entry| &entry.poles);
        let mut spare: Vec<Polynomial> = others.map(|(factor, _)| factor.clone()).collect();
        spare.extend(written.map(|base| Ok(base?.numerator.primitive())).collect::<Result<Vec<_>>>()?);
        spare.retain(|factor| factor.degree() > 0 && !parts.contains(factor));
        let mut zeros = vec![];
        if poles.walk.is_some() && !function.numerator.is_zero() {
            zeros = square_free(&function.numerator.without_origin());
            let shared = spare.iter().flat_map(|factor| zeros.iter().map(move |(part, _)| gcd(factor, part)));
            let repeated = zeros.iter().filter(|(_, count)| *count > 1).map(|(part, _)| part.clone());
            parts.extend(shared.chain(repeated).collect::<Vec<_>>());
        }
        let basis = coprime_basis(&parts.into_iter().chain(spare).map(|part| (part, 0)).collect::<Vec<_>>());

        let stand_ins = general
            .iter()
            .map(|formula| Ok(poles.function(formula)?.numerator.primitive()))
            .collect::<Result<Vec<_>>>()?;
        require(stand_ins.iter().all(|own| basis.iter().any(|(factor, _)| factor == own)), TANGLED)?;
        for (polynomial, _) in basis.into_iter().filter(|(factor, _)| *factor != Polynomial::variable()) {
            let highest = |entries: &mut dyn Iterator<Item = &RationalFunction>| {
                entries.map(|entry| entry.pole_order(&polynomial)).max().unwrap_or(0)
            };
            let (step_order, first_order, pole) =
                (highest(&mut step.entries()), highest(&mut first.iter()), function.pole_order(&polynomial));
            let zero = zeros
                .iter()
                .find(|(part, _)| pole == 0 && part.divided_by(&polynomial).is_some())
                .map_or(0, |(_, count)| *count);
            let formula = stand_ins.iter().position(|own| *own == polynomial).map(|index| general[index].clone());
            if pole + zero + step_order + first_order > 0 {
                let order = pole as i64 - zero as i64;
                poles.factors.push(Factor {
                    polynomial,
                    formula,
                    order,
                    step_order,
                    first_order,
                    zeros: Zeros::default(),
                });
            }
        }
        limits::DEGREE.admit(function.order().div_ceil(2))?;
        poles.exact = poles.walk.is_some().then_some(function);
        Ok(poles)
    }

    /// A formula in `t` and `x` as a rational function of the variable in which the factors are written.
    pub fn function(&self, formula: &Expr) -> Result<RationalFunction> {
        match &self.walk {
            Some(walk) => formula.at(&Symbol::Wait, walk).to_rational_function(&Symbol::Claim),
            None => formula.to_generic_function(&Symbol::Claim),
        }
    }

    /// The same formula, with its denominators written in the factors.
    pub fn rewrite(&self, formula: &Expr) -> Expr {
        if self.rewritten.is_empty() {
            return formula.clone();
        }
        formula.replace(&|node| match node.kind() {
            Kind::Power(base, exponent) if exponent.whole().is_some_and(|whole| whole < 0) => {
                Some(self.rewritten.get(base)?.pow(exponent))
            }
            _ => None,
        })
    }

    /// Factors the denominators that are not rational functions of `x` alone, and returns their distinct factors.
    fn split_divisors(&mut self, transforms: &Transforms) -> Result<Vec<Expr>> {
        let is_plain = |base: &&Expr| base.is_rational() && base.symbols() == [Symbol::Claim];
        let bases: Vec<&Expr> =
            divisors(transforms.entries(), &[Symbol::Claim]).into_iter().filter(|base| !is_plain(base)).collect();
        // Made monic first, so that factors which differ by an irrational constant are seen to be the same.
        let (ring, forms) = Ring::of(&bases, &[Symbol::Claim])?;
        let leading = |part: &Multivariate| ring.coefficients(part, 0).pop().unwrap_or_else(|| 1.into());
        let units: Vec<Expr> = forms.iter().map(|form| leading(&form.numerator) / leading(&form.denominator)).collect();
        let monic: Vec<Expr> = bases.iter().zip(&units).map(|(base, unit)| *base / unit).collect();
        let (ring, forms) = Ring::of(&monic.iter().collect::<Vec<_>>(), &[Symbol::Claim])?;
        let work = ring.work();

        let mut pending = vec![];
        for part in forms.iter().flat_map(|form| [&form.numerator, &form.denominator]) {
            let part = part.cofactor(&Multivariate::default().gcd_with_coefficients(part, 0, work)?, work)?;
            let others = part.variables().into_iter().filter(|&variable| variable != 0).collect::<Vec<_>>();
            let plain = others.iter().try_fold(part.clone(), |rest, &variable| {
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

        let formulas: Vec<Expr> = basis.iter().map(|factor| ring.write_polynomial(factor)).collect();
        let factored = |part: &Multivariate| -> Result<Expr> {
            let (mut rest, mut product) = (part.clone(), Expr::from(1));
            for (factor, formula) in basis.iter().zip(&formulas) {
                let mut count = 0;
                while let Some(quotient) = rest.divided_by(factor, work)? {
                    (rest, count) = (quotient, count + 1);
                }
                product = product * formula.powi(count);
            }
            let unit = Multivariate::default().gcd_with_coefficients(&rest, 0, work)?;
            Ok(product * ring.write_polynomial(&unit) * ring.write_polynomial(&rest.cofactor(&unit, work)?))
        };
        for ((base, unit), form) in bases.into_iter().zip(units).zip(&forms) {
            self.rewritten.insert(base.clone(), unit * factored(&form.numerator)? / factored(&form.denominator)?);
        }
        require(formulas.iter().all(|formula| formula.is_rational_in(&Symbol::Wait)), TANGLED)?;
        Ok(formulas)
    }
}
