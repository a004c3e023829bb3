//! Formulas for the roots and coefficients of a rational model, where square roots suffice to write them.

use std::collections::HashSet;

use super::Lundberg;
use super::lundberg::Site;
use crate::algebra::symbolic::Ring;
use crate::algebra::univariate::square_free;
use crate::algebra::{Expr, Kind, Polynomial, RationalFunction, Symbol};
use crate::error::Result;
use crate::number::{Ball, Base, Field, Scalar, exact};
use crate::roots::recognise::{self, SMALL_DEGREE, low_degree_factors};

/// With more distinct square roots than this, a coefficient is too long to be of use.
const MOST_RADICALS: usize = 4;

#[derive(Default)]
pub struct Exact {
    /// For each site, its formula, and that of its conjugate if it is paired.
    pub sites: Vec<Option<Vec<Expr>>>,
    /// What is left of the equation once the origin and the factors of degree 1 and 2 are divided out.
    pub rest: Option<Polynomial>,
    /// `K(s) = Π(pole - s)/Π(root - s)` without the sites that have formulas, if that is rational.
    remainder: Option<Expr>,
    /// The factors of degree 1 and 2 of the equation, with their multiplicities.
    pub small: Vec<(Polynomial, usize)>,
}

impl Exact {
    pub fn new(lundberg: &Lundberg) -> Result<Exact> {
        let sites = lundberg.arrangement()?;
        let mut exact = Exact { sites: vec![None; sites.len()], ..Exact::default() };
        let equation = lundberg.poles.exact.as_ref().map(|function| function.numerator.without_origin().primitive());
        let points = |wanted: &dyn Fn(&Site<Ball>) -> bool| {
            sites.iter().filter(|site| wanted(site)).map(Site::point).collect::<Vec<_>>()
        };
        let mut remainder = equation.is_some().then(|| Expr::from(1));

        // The roots form one group, and the poles one for each factor.
        let mut groups: Vec<(Polynomial, Vec<Polynomial>, Vec<usize>, i64)> = vec![];
        if let Some(equation) = equation {
            let repeated = lundberg.poles.factors.iter().any(|factor| factor.order < -1);
            let parts = if equation.degree() > SMALL_DEGREE && !repeated {
                vec![(equation.clone(), 1)]
            } else {
                square_free(&equation)
            };
            for (part, count) in parts {
                exact.small.extend(
                    low_degree_factors(&part, &points(&|site| site.order < 0))?
                        .into_iter()
                        .map(|factor| (factor, count)),
                );
            }
            let rest = exact.small.iter().fold(equation, |rest, (factor, _)| rest.without(factor).0);
            let small = exact.small.iter().map(|(factor, _)| factor.clone()).chain([Polynomial::variable()]).collect();
            groups.push((rest.clone(), small, (0..sites.len()).filter(|&index| sites[index].order < 0).collect(), -1));
            exact.rest = Some(rest);
        }
        let mut by_factor = vec![vec![]; lundberg.poles.factors.len()];
        sites
            .iter()
            .enumerate()
            .filter_map(|(index, site)| Some((index, site.factor?)))
            .for_each(|(index, own)| by_factor[own].push(index));
        for (factor, own) in lundberg
            .poles
            .factors
            .iter()
            .zip(by_factor)
            .filter(|(factor, _)| factor.order >= 0 && factor.formula.is_none())
        {
            let small = low_degree_factors(&factor.polynomial, &[])?;
            groups.push((
                small.iter().fold(factor.polynomial.clone(), |rest, part| rest.without(part).0),
                small,
                own,
                factor.order,
            ));
        }

        for (rest, small, indices, exponent) in groups {
            let mut nameless = 0;
            for index in indices {
                let site = &sites[index];
                let mirrored = site.paired.then(|| site.value.conjugate());
                let formulas = [site.value.clone()]
                    .into_iter()
                    .chain(mirrored)
                    .map(|at| recognise::formula(&small, &at, at.precision()));
                exact.sites[index] = formulas.collect::<Result<_>>()?;
                nameless +=
                    if exact.sites[index].is_none() { site.root_order().max(1) << usize::from(site.paired) } else { 0 };
            }
            if nameless > 0 && exponent != 0 {
                let monic =
                    || rest.scaled(&(rest.leading().recip() * exact::integer(1 - 2 * (rest.degree() as i64 % 2))));
                let whole = remainder.filter(|_| nameless == rest.degree());
                remainder = whole.map(|own| own * Expr::polynomial(monic(), Symbol::Step.expr()).powi(exponent));
            }
        }
        let formulas = Expr::nodes(exact.sites.iter().flatten().flatten());
        let radicals: HashSet<&Expr> =
            formulas.into_iter().filter(|node| matches!(node.kind(), Kind::Power(..))).collect();
        exact.remainder = remainder.filter(|_| radicals.len() <= MOST_RADICALS);
        Ok(exact)
    }

    /// `K(s)` without the Brownian pole. The factor of one site, `(site - s)^order`, can be left out.
    pub fn product(&self, lundberg: &Lundberg, left_out: Option<usize>) -> Result<Option<Expr>> {
        let (Some(remainder), sites, s) = (&self.remainder, lundberg.arrangement()?, Symbol::Step.expr()) else {
            return Ok(None);
        };
        let mut factors = vec![remainder.clone()];
        for (index, (site, formulas)) in sites.iter().zip(&self.sites).enumerate() {
            let kept = formulas.iter().flatten().skip(usize::from(left_out == Some(index)));
            factors.extend(kept.map(|formula| (formula - &s).powi(site.order)));
        }
        if let (Some(creeping), Some(discount)) = (&lundberg.kernel.creeping, &lundberg.discount) {
            let quadratic =
                lundberg.kernel.along_walk(creeping, discount).to_rational_function(&Symbol::Step)?.numerator;
            let roots =
                recognise::by_radicals(&quadratic.coefficients().into_iter().map(Expr::from).collect::<Vec<_>>())?;
            factors.extend(roots.last().map(|pole| (pole - &s).powi(-1)));
        }
        Ok(Some(Expr::product(factors)))
    }

    /// The value at zero capital of an undelayed model, for the penalty `exp(-rate·deficit)`.
    pub fn at_zero(&self, lundberg: &Lundberg, rate: &Expr) -> Result<Option<Expr>> {
        let product = self.product(lundberg, None)?.filter(|_| lundberg.transforms.first.is_none());
        Ok(product.and_then(|product| Ring::simplify(&product.at(&Symbol::Step, -rate).powi(-1).complement()).ok()))
    }

    /// The coefficients of `u^k·exp(-site·u)` for `k` below `order`, for the penalty `exp(-rate·deficit)`.
    pub fn coefficients(
        &self,
        lundberg: &Lundberg,
        index: usize,
        order: usize,
        rate: &Expr,
    ) -> Result<Option<Vec<Expr>>> {
        let (Some(formulas), s) = (&self.sites[index], Symbol::Step.expr()) else { return Ok(None) };
        let (Some(others), Some(all)) = (self.product(lundberg, Some(index))?, self.product(lundberg, None)?) else {
            return Ok(None);
        };
        let (site, point) = (&lundberg.arrangement()?[index], &formulas[0]);
        // `regular` is the transform times (site - s)^order.
        let mut regular = others / (all.at(&Symbol::Step, -rate) * (&s + rate));
        if let Some(first) = &lundberg.transforms.first {
            let cleared = Polynomial::new(&[point.rational().cloned().unwrap_or_default(), exact::integer(-1)]);
            let count = order as i64 + site.order;
            if count != 0 && point.rational().is_none() {
                return Ok(None);
            }
            let first = lundberg.poles.function(&first[0])?.mul(&RationalFunction::from(cleared).pow(count)?)?;
            regular = regular * Expr::rational_function(&first.reduced(), &s);
        }
        let mut coefficients = vec![];
        for k in 0..order {
            let scale = exact::factorial(k as u32).times(&exact::factorial((order - 1 - k) as u32));
            let Ok(coefficient) = Ring::simplify(&(regular.at(&Symbol::Step, point) / scale)) else { return Ok(None) };
            coefficients.insert(0, coefficient);
            regular = if k + 1 < order { -regular.derivative(&Symbol::Step) } else { regular };
            if regular.size() > 200_000 {
                return Ok(None);
            }
        }
        Ok(Some(coefficients))
    }
}
