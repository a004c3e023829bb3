//! The digits of a closed form: its terms, roots and poles as decimals, with their formulas where they have any.

use std::f64::consts::LOG10_2;

use rayon::prelude::*;

use super::closed_form::{Formula, real_term};
use super::{ClosedForm, Family, LundbergEquation, Site};
use crate::algebra::symbolic::Ring;
use crate::algebra::{ExponentialSum, Expr, Number, Polynomial, Symbol};
use crate::error::Result;
use crate::number::{Accuracy, Ball, Base, Decimal, Digits, Field, NumberError, precisions};
use crate::roots::escalate;
use crate::roots::recognise::SMALL_DEGREE;

/// Past this precision, a root on the left is listed with the digits that it has.
const LENIENT_BITS: u32 = 4000;

/// One term `coefficient·u^power·exp(-rate·u)`. Complex terms come in conjugate pairs, both of which are listed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Term {
    /// The real and the imaginary part of the coefficient.
    pub coefficient: [Number; 2],
    /// The real and the imaginary part of the rate.
    pub rate: [Number; 2],
    /// The power of `u`.
    pub power: usize,
}

/// A complex number in decimals.
#[derive(Clone)]
pub struct ListedNumber {
    pub parts: [Decimal; 2],
    pub formula: Option<Expr>,
    /// Whether it stands for its conjugate too.
    pub paired: bool,
    /// For a root or a pole, its multiplicity.
    pub order: usize,
    /// For a root or a pole, the first of its numbers, and of those of its conjugate.
    pub numbers: [usize; 2],
    /// Whether these are several roots that agree in every digit shown, without a proof that they are equal.
    pub is_cluster: bool,
}

/// One term of a closed form in decimals, or a conjugate pair of them.
pub struct ListedTerm {
    pub coefficient: ListedNumber,
    pub rate: ListedNumber,
    pub power: usize,
    /// Twice the coefficient, for the real form of a pair.
    pub amplitudes: [Decimal; 2],
    /// The term in `u` in exact numbers.
    pub formula: Option<Expr>,
}

/// A closed form in decimals, as it is printed.
pub struct ListedForm {
    pub terms: Vec<ListedTerm>,
    pub roots: Vec<ListedNumber>,
    pub poles: Vec<ListedNumber>,
    pub accuracy: Accuracy,
    /// The fewest digits that any number has.
    pub digits: usize,
    /// How many digits were added because the terms cancel.
    pub extra: u32,
    /// How many terms were left out, and a bound on the decimal exponent of their coefficients.
    pub negligible: Option<(usize, i64)>,
    /// The polynomial of the roots that have no formula.
    pub polynomial: Option<Polynomial>,
    /// The factors of degree 1 and 2 of the equation.
    pub small_factors: Vec<(Polynomial, usize)>,
}

/// What makes up the other Wiener–Hopf factor.
pub struct LeftHalf {
    /// The lowest term of the Lundberg function's series at the origin.
    pub lowest: Expr,
    pub roots: Vec<ListedNumber>,
    pub poles: Vec<ListedNumber>,
}

/// Both parts to `digits` digits. A part around zero that is below `2^floor` is taken as zero. If `lenient`, fewer
/// digits will do.
fn decimals(ball: &Ball, digits: Digits, floor: f64, lenient: bool) -> Option<[Decimal; 2]> {
    let part = |part: Ball| {
        if part.contains_zero() && part.upper().log2() < floor {
            return Some(Decimal::ZERO);
        }
        (lenient || part.accuracy() >= f64::from(digits.bits() - 4))
            .then(|| Decimal::from_ball(&part, digits))
            .flatten()
    };
    Some([part(ball.real_part())?, part(ball.imaginary_part())?])
}

/// How balls become decimals.
#[derive(Clone, Copy)]
pub struct Rounding {
    pub digits: Digits,
    /// A part around zero is taken as zero if it is this many bits below its scale.
    pub depth: f64,
    /// Whether fewer digits will do.
    pub lenient: bool,
}

impl Rounding {
    /// A part is known to be zero if its formula says so, and else taken as zero only far below the last digit.
    pub fn listed(self, ball: &Ball, scale: f64, formula: Option<&Expr>, paired: bool) -> Option<ListedNumber> {
        let floor =
            if ball.vanishes() || formula.is_some_and(Expr::is_zero) { f64::INFINITY } else { scale - self.depth };
        let parts = decimals(ball, self.digits, floor, self.lenient)?;
        Some(ListedNumber { parts, formula: formula.cloned(), paired, order: 1, numbers: [0; 2], is_cluster: false })
    }
}

impl ListedTerm {
    /// `None` if the balls are too wide. `largest` is the binary logarithm of the largest coefficient beside it.
    pub fn of(
        term: &crate::algebra::Term<Ball>,
        formula: Option<&Formula>,
        rounding: Rounding,
        largest: f64,
    ) -> Option<Self> {
        let scale = if term.coefficient.contains_zero() { largest } else { term.coefficient.lower().log2() };
        let coefficient =
            rounding.listed(&term.coefficient, scale, formula.map(|exact| &exact.coefficient), term.paired)?;
        let rate =
            rounding.listed(&term.rate, term.rate.lower().log2(), formula.map(|exact| &exact.rate), term.paired)?;
        let amplitudes = match term.paired {
            true => rounding.listed(&term.coefficient.doubled(1), scale + 1.0, None, true)?.parts,
            false => coefficient.parts.clone(),
        };
        let formula = formula.map(|exact| real_term(exact, term, &Symbol::Capital.expr()));
        Some(ListedTerm { coefficient, rate, power: term.power, amplitudes, formula })
    }
}

/// How many decimal digits the terms lose to each other, at zero capital.
/// `None` if nothing is left of the sum at zero.
fn cancellation(sum: &ExponentialSum<Ball>) -> Option<u32> {
    let rough = |term: &crate::algebra::Term<Ball>| crate::algebra::Term {
        coefficient: term.coefficient.centre(),
        ..term.clone()
    };
    let zero = Ball::from_integer(0, 64);
    let bits = ExponentialSum { terms: sum.terms.iter().map(rough).collect() }.cancellation(&zero);
    let lost = if bits * LOG10_2 < 1.0 || !bits.is_finite() { 0 } else { (bits * LOG10_2).ceil() as u32 };
    (!sum.at(&zero).real_part().contains_zero()).then_some(lost)
}

impl ClosedForm {
    /// The terms, slowest first, with at least `digits` digits: more where they cancel, so that the sum keeps that many.
    pub fn terms(&self, digits: Digits) -> Result<Vec<Term>> {
        let listing = self.listing(digits)?;
        let numbers = |value: &ListedNumber, mirrored: bool| {
            let accuracy = listing.accuracy.max(Accuracy::Certified);
            let [re, im] = value.parts.clone();
            let exact = value.formula.clone().filter(|_| !value.paired);
            [
                Number { decimal: re, accuracy, exact },
                Number { decimal: if mirrored { im.negated() } else { im }, accuracy, exact: None },
            ]
        };
        let members = listing.terms.iter().flat_map(|term| {
            [true, false]
                .into_iter()
                .filter(|mirrored| term.rate.paired || !mirrored)
                .map(move |mirrored| (term, mirrored))
        });
        Ok(members
            .map(|(term, mirrored)| Term {
                coefficient: numbers(&term.coefficient, mirrored),
                rate: numbers(&term.rate, mirrored),
                power: term.power,
            })
            .collect())
    }

    pub(crate) fn listing(&self, digits: Digits) -> Result<ListedForm> {
        let estimated = self.accuracy() >= Accuracy::Estimated;
        let rounds: Vec<u32> = precisions(digits.bits() + 4).take(if estimated { 3 } else { usize::MAX }).collect();
        for (round, &precision) in rounds.iter().enumerate() {
            if let Some(listing) = self.try_listing(digits, precision, estimated && round + 1 == rounds.len())? {
                return Ok(listing);
            }
        }
        Err(NumberError::Exhausted.into())
    }

    fn try_listing(&self, wanted: Digits, precision: u32, lenient: bool) -> Result<Option<ListedForm>> {
        let enclosed = self.enclosed(precision)?;
        let (sum, table) = (&enclosed.terms.sum, &enclosed.proved.table);
        // Only a sum that is known to start at zero may do so. In any other, more bits show how much the terms cancel.
        let Some(extra) = cancellation(sum).or(self.starts_at_zero().then_some(0)) else { return Ok(None) };
        let (exact, formulas) = (self.exact(&enclosed.proved)?, self.formulas(&enclosed)?);
        let (digits, depth) =
            (wanted.plus(extra), if lenient { f64::from(wanted.bits()) } else { f64::from(wanted.bits()) + 100.0 });
        let largest = sum.terms.iter().map(|term| term.coefficient.lower().log2()).fold(f64::NEG_INFINITY, f64::max);
        let list = |(term, formula): (&crate::algebra::Term<Ball>, &Option<Formula>)| {
            ListedTerm::of(term, formula.as_ref(), Rounding { digits, depth, lenient }, largest)
        };
        let terms: Option<Vec<_>> = if sum.terms.len() > 32 {
            sum.terms.par_iter().zip(&*formulas).map(list).collect()
        } else {
            sum.terms.iter().zip(&*formulas).map(list).collect()
        };
        let Some(mut terms) = terms else { return Ok(None) };
        let is_zero = |term: &ListedTerm| term.coefficient.parts.iter().all(Decimal::is_zero);
        let unproved = terms.iter().filter(|term| is_zero(term) && term.formula.is_none()).count();
        terms.retain(|term| !is_zero(term));

        let shift = self.shift().enclose(precision)?;
        let located = |family: Family| -> Result<Option<Vec<ListedNumber>>> {
            let (mut numbers, mut orders) = (vec![[0; 2]; table.sites.len()], vec![0; table.sites.len()]);
            for (place, member) in table.numbered(family).into_iter().enumerate().rev() {
                numbers[member.site][usize::from(member.mirrored)] = place + 1;
                orders[member.site] += usize::from(!member.mirrored);
            }
            let at_site = |(index, site): (usize, &Site)| {
                let (value, order) = (site.value.plus(&shift), orders[index]);
                let formula = exact.sites[index].as_ref().map(|formulas| match self.shift().is_zero() {
                    true => Ok(formulas[0].clone()),
                    false => Ring::simplify(&(&formulas[0] + self.shift())),
                });
                let located = Rounding { digits, depth, lenient }.listed(
                    &value,
                    value.lower().log2(),
                    formula.transpose()?.as_ref(),
                    site.paired,
                );
                let is_cluster = site.is_cluster && family == Family::Roots && order > 1;
                Ok(located.map(|located| ListedNumber { order, numbers: numbers[index], is_cluster, ..located }))
            };
            table.sites.iter().enumerate().filter(|(index, _)| orders[*index] > 0).map(at_site).collect()
        };
        let (Some(roots), Some(poles)) = (located(Family::Roots)?, located(Family::Poles)?) else { return Ok(None) };

        let counts =
            terms.iter().flat_map(|term| term.coefficient.parts.iter().chain(&term.rate.parts)).map(Decimal::count);
        let is_exact = terms.iter().all(|term| term.formula.is_some()) && unproved == 0;
        Ok(Some(ListedForm {
            digits: counts.filter(|&count| count > 0).min().unwrap_or(digits.count()),
            accuracy: if is_exact && self.accuracy() <= Accuracy::Certified {
                Accuracy::Exact
            } else {
                self.accuracy()
            },
            negligible: (unproved > 0).then(|| (unproved, ((largest - depth) * LOG10_2).ceil() as i64)),
            polynomial: exact.rest.clone().filter(|rest| rest.degree() > 0),
            small_factors: exact.small.clone(),
            terms,
            roots,
            poles,
            extra,
        }))
    }

    /// For a rational Lundberg function, its equation in factors, or `None` inside if the degree is too high to print.
    pub(crate) fn equation(&self, listing: &ListedForm) -> Option<Option<LundbergEquation>> {
        let (numerator, s) = (&self.spectrum()?.lundberg.structure.exact.as_ref()?.numerator, Symbol::Step.expr());
        let factors = listing.small_factors.iter().cloned().chain(listing.polynomial.clone().map(|rest| (rest, 1)));
        let rest = || Expr::product(factors.map(|(factor, count)| Expr::written_out(&factor, &s).powi(count as i64)));
        Some((numerator.degree() <= SMALL_DEGREE).then(|| LundbergEquation {
            origin: numerator.order_at_zero() as i64,
            rest: rest(),
            coefficients: None,
        }))
    }

    /// The roots and the poles to the left of the imaginary axis, if the equation is rational and small.
    pub(crate) fn left_half(&self, digits: Digits) -> Result<Option<LeftHalf>> {
        let Some(spectrum) = self.spectrum() else { return Ok(None) };
        let Some(function) = spectrum.function()? else { return Ok(None) };
        let attempt = |precision: u32| {
            let Some(sites) = spectrum.left_sites(precision)? else { return Ok(Some(None)) };
            let locate = |(site, polynomial): &(Site, Polynomial)| {
                let fraction =
                    site.value.simple_rational().filter(|value| !site.paired && polynomial.at(value).vanishes());
                Some(ListedNumber {
                    parts: decimals(&site.value, digits, f64::NEG_INFINITY, precision > LENIENT_BITS)?,
                    formula: fraction.map(Expr::from),
                    paired: site.paired,
                    order: site.roots + site.poles,
                    numbers: [0; 2],
                    is_cluster: false,
                })
            };
            let family = |is_root: bool| {
                sites.iter().filter(|(site, _)| (site.roots > 0) == is_root).map(locate).collect::<Option<Vec<_>>>()
            };
            Ok(family(true).zip(family(false)).map(Some))
        };
        let Some((roots, poles)) = escalate(digits.bits() + 32, 6, attempt)? else { return Ok(None) };

        let (origin, at_zero) = (function.numerator.order_at_zero(), function.denominator()?.coefficient(0));
        let lowest =
            Expr::from(function.numerator.coefficient(origin)) / at_zero * Symbol::Step.expr().powi(origin as i64);
        Ok(Some(LeftHalf { lowest, roots, poles }))
    }
}
