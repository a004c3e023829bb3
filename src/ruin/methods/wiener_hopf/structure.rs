//! The exact structure of a Lundberg function: where its poles are, their orders, and its repeated roots.
//!
//! Orders are questions of algebra, never of tolerance. A small rational function is reduced as it stands. In any
//! other, the waits' transforms take arbitrary values, and what remains is a rational function of `x` alone. That
//! can only overstate the order of a pole, unless the values are unlucky, and a root then lies on the pole.

use std::collections::HashMap;

use super::divisors::{Rewriting, TANGLED, divisors};
use crate::algebra::univariate::{coprime_basis, gcd, square_free};
use crate::algebra::{Expr, Matrix, Polynomial, RationalFunction, Symbol};
use crate::error::{Result, require};
use crate::limits;
use crate::number::exact;
use crate::roots::Zeros;
use crate::ruin::views::chain::Transforms;
use crate::ruin::{Kernel, RuinError};

/// With more states, or more nodes in all its formulas, a rational determinant is too costly to expand.
const EXACT_STATES: usize = 6;
const EXACT_SIZE: usize = 5000;
/// Where a formula for the determinant is known, no other is expanded above this number of states.
const BORDERED_STATES: usize = 12;

const STILL: RuinError = RuinError::Unsupported {
    what: "this query in a model that never moves",
    instead: "change the premium rate: here the claims take back just the premium that was earned",
};

/// The highest order of a pole in an entry of the step, and in one of the first row.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Orders {
    pub step: usize,
    pub first: usize,
}

/// A square-free polynomial at whose zeros something happens, coprime to all the others.
pub struct Factor {
    /// In `s`, or the stand-in in `x` of a factor that has a `formula`.
    pub polynomial: Polynomial,
    /// The factor in `t` and `x`, if its coefficients are irrational or it moves with the discount.
    pub formula: Option<Expr>,
    /// The order of the pole of the Lundberg function, or minus that of its zero.
    pub order: i64,
    /// The poles of the model's transforms, in lowest terms.
    pub model: Orders,
    /// The poles that the penalty brings, which the model's may lack.
    pub penalty: Orders,
    /// The order of the pole of the step as it is written, before anything cancels.
    pub written: usize,
    /// At least the order of the pole of the solution `Φ + w`, apart from the roots that merely lie beside it.
    /// It is negative where that must vanish.
    pub solution: i64,
    pub zeros: Zeros,
}

impl Factor {
    /// Whether it cancels everywhere, so that only the check has a use for it.
    pub fn is_cancelled(&self) -> bool {
        self.order == 0 && self.model == Orders::default() && self.penalty == Orders::default()
    }
}

pub struct Structure {
    pub factors: Vec<Factor>,
    /// The Lundberg function in lowest terms, if it is rational and not too large.
    pub exact: Option<RationalFunction>,
    /// `t` as a formula in `x`, in that case.
    walk: Option<Expr>,
    rewriting: Rewriting,
    /// Each formula that is divided by, as a rational function.
    divisors: HashMap<Expr, RationalFunction>,
}

/// Transforms as rational functions.
struct Functions {
    step: Matrix<RationalFunction>,
    first: Vec<RationalFunction>,
}

impl Functions {
    fn entries(&self) -> impl Iterator<Item = &RationalFunction> {
        self.step.entries().chain(&self.first)
    }

    fn reduced(&self) -> Functions {
        let first = self.first.iter().map(RationalFunction::reduced).collect();
        Functions { step: self.step.map(RationalFunction::reduced), first }
    }
}

/// Coprime polynomials, of which every denominator is a product.
struct Basis {
    polynomials: Vec<Polynomial>,
    places: HashMap<Polynomial, usize>,
}

impl Basis {
    fn of(parts: Vec<Polynomial>) -> Basis {
        let mut seen = std::collections::HashSet::new();
        let distinct = parts.into_iter().filter(|part| seen.insert(part.clone())).map(|part| (part, 0));
        let basis = coprime_basis(&distinct.collect::<Vec<_>>());
        let polynomials: Vec<Polynomial> = basis.into_iter().map(|(polynomial, _)| polynomial).collect();
        Basis { places: polynomials.iter().cloned().zip(0..).collect(), polynomials }
    }

    /// For each polynomial, the highest power of it in the denominator of any of `functions`.
    fn orders<'a>(&self, functions: impl IntoIterator<Item = &'a RationalFunction>) -> Vec<usize> {
        let mut highest = vec![0; self.polynomials.len()];
        for function in functions {
            let mut orders = vec![0; highest.len()];
            for (pole, exponent) in &function.poles {
                match self.places.get(pole) {
                    Some(&place) => orders[place] += exponent,
                    None => {
                        (0..orders.len()).for_each(|k| orders[k] += exponent * pole.without(&self.polynomials[k]).1)
                    }
                }
            }
            highest.iter_mut().zip(orders).for_each(|(highest, order)| *highest = order.max(*highest));
        }
        highest
    }
}

impl Structure {
    /// The structure of `transforms`, which are those of `kernel`, with the poles of a penalty that counts only
    /// `counted`. `discount` is `None` if the structure is to hold for all discounts.
    pub fn new(
        kernel: &Kernel,
        transforms: &Transforms,
        counted: Option<&Transforms>,
        discount: Option<&Expr>,
    ) -> Result<Structure> {
        require(kernel.has_rational_claims(), RuinError::NotRational)?;
        let formulas = || transforms.entries().chain(counted.into_iter().flat_map(Transforms::entries));
        let is_small = match transforms.step.height() {
            1 => true,
            states => states <= EXACT_STATES && transforms.entries().map(Expr::size).sum::<usize>() <= EXACT_SIZE,
        };
        let walk = discount.map(|discount| -&kernel.balance.premium * Symbol::Claim.expr() - discount);
        let walk = walk.filter(|walk| is_small && walk.is_rational() && formulas().all(Expr::is_rational));
        let rewriting = if walk.is_some() { Rewriting::default() } else { Rewriting::of(formulas())? };
        let mut structure = Structure { factors: vec![], exact: None, walk, rewriting, divisors: HashMap::new() };

        let rewritten: Vec<Expr> =
            formulas().chain(&kernel.determinant).map(|entry| structure.rewrite(entry)).collect();
        let symbols: &[Symbol] =
            if structure.walk.is_some() { &[Symbol::Wait, Symbol::Claim] } else { &[Symbol::Claim] };
        let bases = divisors(&rewritten, symbols);
        let divisors = bases.iter().map(|&base| structure.function(base)).collect::<Result<Vec<_>>>()?;

        let written = structure.functions(transforms)?;
        let (model, penalty) = (written.reduced(), counted.map(|counted| structure.functions(counted)).transpose()?);
        let penalty = penalty.as_ref().map(Functions::reduced);
        let function = match &kernel.determinant {
            _ if model.step.height() == 1 => complement(&model.step)?.remove(0).remove(0),
            Some(formula) => structure.function(&structure.rewrite(formula))?.reduced(),
            None => RationalFunction::determinant(&complement(&model.step)?)?.reduced(),
        };
        require(!function.numerator.is_zero(), STILL)?;
        limits::DEGREE.admit(function.order().div_ceil(2))?;

        // One basis respects every denominator as written, as reduced, and the roots that need exact treatment.
        let all = [&function].into_iter().chain(written.entries()).chain(model.entries());
        let all = all.chain(penalty.iter().flat_map(Functions::entries));
        let mut parts: Vec<Polynomial> = all.flat_map(|entry| &entry.poles).map(|(pole, _)| pole.clone()).collect();
        parts.extend(divisors.iter().map(|divisor| divisor.numerator.primitive()));
        let mut basis = Basis::of(parts);
        let zeros =
            structure.walk.as_ref().map_or_else(Vec::new, |_| square_free(&function.numerator.without_origin()));
        let special = special_zeros(&zeros, &basis, &function);
        if !special.is_empty() {
            basis = Basis::of([basis.polynomials, special].concat());
        }

        let stand_in = |formula: &Expr| Ok((structure.function(formula)?.numerator.primitive(), formula.clone()));
        let mut stand_ins = structure.rewriting.factors.iter().map(stand_in).collect::<Result<HashMap<_, _>>>()?;
        require(stand_ins.keys().all(|stand_in| basis.places.contains_key(stand_in)), TANGLED)?;

        let orders = |functions: &Functions| {
            let (step, first) = (basis.orders(functions.step.entries()), basis.orders(&functions.first));
            step.into_iter().zip(first).map(|(step, first)| Orders { step, first }).collect::<Vec<_>>()
        };
        let (in_model, in_penalty) = (orders(&model), penalty.as_ref().map(orders));
        let (poles, as_written) = (basis.orders([&function]), orders(&written));
        let columns: Vec<Vec<usize>> =
            model.step.transposed().rows().iter().map(|column| basis.orders(column)).collect();
        for (place, polynomial) in basis.polynomials.iter().enumerate() {
            let divides = |(part, _): &&(Polynomial, usize)| poles[place] == 0 && part.divided_by(polynomial).is_some();
            let order = poles[place] as i64 - zeros.iter().find(divides).map_or(0, |(_, count)| *count as i64);

            // The solution is the adjugate times the penalty's part, over the determinant. A cofactor lacks a column.
            let by_column = columns.iter().map(|column| column[place]);
            let adjugate = by_column.clone().sum::<usize>() - by_column.min().unwrap_or(0);
            let penalty = in_penalty.as_ref().map_or_else(Orders::default, |orders| orders[place]);
            let factor = Factor {
                polynomial: polynomial.clone(),
                formula: stand_ins.remove(polynomial),
                order,
                model: in_model[place],
                penalty,
                written: as_written[place].step,
                solution: (adjugate + penalty.step) as i64 - order,
                zeros: Zeros::default(),
            };
            if *polynomial != Polynomial::variable() && (!factor.is_cancelled() || factor.written > 0) {
                structure.factors.push(factor);
            }
        }

        let states = model.step.height();
        let is_affordable = kernel.determinant.is_none() || states <= BORDERED_STATES;
        if states > 1 && is_affordable && structure.factors.iter().any(|factor| factor.solution > 0) {
            let bordered = bordered_determinant(&model.step, penalty.as_ref().map(|penalty| &penalty.step))?;
            for factor in structure.factors.iter_mut().filter(|factor| factor.solution > 0) {
                factor.solution = (-bordered.valuation(&factor.polynomial) - factor.order).clamp(0, factor.solution);
            }
        }

        structure.divisors = bases.into_iter().cloned().zip(divisors).collect();
        structure.exact = structure.walk.is_some().then_some(function);
        Ok(structure)
    }

    /// A formula in `t` and `x` as a rational function of the variable in which the factors are written.
    pub fn function(&self, formula: &Expr) -> Result<RationalFunction> {
        match &self.walk {
            Some(walk) => formula.at(&Symbol::Wait, walk).to_rational_function(&Symbol::Claim),
            None => formula.to_generic_function(&Symbol::Claim),
        }
    }

    fn functions(&self, transforms: &Transforms) -> Result<Functions> {
        let function = |entry: &Expr| self.function(&self.rewrite(entry));
        let first = transforms.first.iter().flatten().map(function).collect::<Result<_>>()?;
        Ok(Functions { step: transforms.step.try_map(function)?, first })
    }

    /// The same formula, with its denominators written in the factors.
    pub fn rewrite(&self, formula: &Expr) -> Expr {
        self.rewriting.apply(formula)
    }

    /// The order of the zero that a formula which is divided by has at the zeros of a factor.
    pub fn valuation(&self, divisor: &Expr, factor: usize) -> i64 {
        self.divisors.get(divisor).map_or(0, |function| function.valuation(&self.factors[factor].polynomial))
    }
}

/// The rows of `I - step`.
fn complement(step: &Matrix<RationalFunction>) -> Result<Vec<Vec<RationalFunction>>> {
    let negated = step.map(|entry| RationalFunction { numerator: -&entry.numerator, poles: entry.poles.clone() });
    let mut rows = negated.rows().to_vec();
    for (i, row) in rows.iter_mut().enumerate() {
        row[i] = row[i].add(&Polynomial::one().into())?;
    }
    Ok(rows)
}

/// The roots that are repeated, or that lie on a pole which the Lundberg function itself does not have.
fn special_zeros(zeros: &[(Polynomial, usize)], basis: &Basis, function: &RationalFunction) -> Vec<Polynomial> {
    let orders = basis.orders([function]);
    let hidden = basis.polynomials.iter().zip(orders).filter(|(_, order)| *order == 0);
    let shared = hidden.flat_map(|(pole, _)| zeros.iter().map(move |(part, _)| gcd(pole, part)));
    let repeated = zeros.iter().filter(|(_, count)| *count > 1).map(|(part, _)| part.clone());
    shared.chain(repeated).filter(|part| part.degree() > 0).collect()
}

/// `det(I - M)·(1 + a·(I - M)⁻¹·b)` for an arbitrary row `a`, and an arbitrary column `b` plus what `counted`
/// earns. Over the determinant, it has the highest pole that a solution can have.
fn bordered_determinant(
    step: &Matrix<RationalFunction>,
    counted: Option<&Matrix<RationalFunction>>,
) -> Result<RationalFunction> {
    // A linear congruential sequence, with Knuth's constants.
    let mut state = 1903u64;
    let mut arbitrary = || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        RationalFunction::constant(&exact::integer((state >> 34) as i64))
    };
    let mut rows = complement(step)?;
    for (i, row) in rows.iter_mut().enumerate() {
        let earned = counted.map_or(&[][..], |counted| &counted.rows()[i]);
        row.push(RationalFunction::sum(earned)?.add(&arbitrary())?);
    }
    rows.push((0..=rows.len()).map(|_| arbitrary()).collect());
    RationalFunction::determinant(&rows)
}
