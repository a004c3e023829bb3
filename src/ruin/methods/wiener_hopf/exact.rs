//! Formulas for the sites and the terms of a rational model, where square roots suffice to write them.

use std::collections::HashSet;

use super::product::{Linear, Product};
use super::{Site, Source, Spectrum, Table};
use crate::algebra::symbolic::Ring;
use crate::algebra::univariate::square_free;
use crate::algebra::{Expr, Kind, Polynomial, Series, Term};
use crate::error::Result;
use crate::number::{Ball, Base, Field, Scalar};
use crate::roots::recognise::{self, SMALL_DEGREE, low_degree_factors};

/// With more distinct square roots than this, a coefficient is too long to be of use.
const MOST_RADICALS: usize = 4;
/// No formula is sought for a term whose series would take more operations than this.
const MOST_WORK: usize = 200_000;

#[derive(Default)]
pub struct Exact {
    /// For each site, its formula, and that of its conjugate if it is paired.
    pub sites: Vec<Option<Vec<Expr>>>,
    /// What is left of the equation once the origin and the factors of degree 1 and 2 are divided out.
    pub rest: Option<Polynomial>,
    /// The factors of degree 1 and 2 of the equation, with their multiplicities.
    pub small: Vec<(Polynomial, usize)>,
    /// The sites without formulas, as powers of polynomials in `K`. `None` if they make up no whole polynomials.
    remainder: Option<Vec<(Polynomial, i64)>>,
}

/// Sites that are all the right-half-plane zeros of one polynomial.
struct Group {
    /// The factors of degree 1 and 2 of the polynomial, and the rest of it.
    small: Vec<Polynomial>,
    rest: Polynomial,
    sites: Vec<usize>,
    /// The power of the polynomial in `K`.
    exponent: i64,
}

impl Exact {
    /// Formulas for some sites, and no equation.
    pub fn of_sites(sites: Vec<Option<Vec<Expr>>>) -> Exact {
        Exact { sites, ..Exact::default() }
    }

    pub fn new(spectrum: &Spectrum, table: &Table) -> Result<Exact> {
        let (lundberg, sites) = (&spectrum.lundberg, &table.sites);
        let mut exact = Exact { sites: vec![None; sites.len()], ..Exact::default() };
        let mut groups = Vec::from_iter(exact.root_group(spectrum, table)?);

        let mut by_factor = vec![vec![]; lundberg.structure.factors.len()];
        for (index, site) in sites.iter().enumerate() {
            match (site.source, &lundberg.kernel.creeping) {
                (Source::Factor(factor), _) if !site.is_cluster => by_factor[factor].push(index),
                (Source::Origin, _) => exact.sites[index] = Some(vec![0.into()]),
                (Source::Brownian, Some(creeping)) if lundberg.structure.exact.is_some() => {
                    let [_, pole] = creeping.poles(&lundberg.kernel.balance.premium, &spectrum.discount);
                    exact.sites[index] = Some(vec![Ring::simplify(&pole)?]);
                }
                _ => {}
            }
        }
        for (factor, sites) in lundberg.structure.factors.iter().zip(by_factor) {
            if factor.order >= 0 && factor.formula.is_none() && !sites.is_empty() {
                let small = low_degree_factors(&factor.polynomial, &[])?;
                let rest = small.iter().fold(factor.polynomial.clone(), |rest, part| rest.without(part).0);
                groups.push(Group { small, rest, sites, exponent: factor.order });
            }
        }

        let mut remainder = lundberg.structure.exact.is_some().then(Vec::new);
        for group in groups {
            exact.name(&group, table)?;
            let nameless = group.sites.iter().filter(|&&index| exact.sites[index].is_none());
            let count: usize =
                nameless.map(|&index| sites[index].roots.max(1) << usize::from(sites[index].paired)).sum();
            if count > 0 && group.exponent != 0 {
                remainder = remainder.filter(|_| count == group.rest.degree());
                remainder.iter_mut().for_each(|remainder| remainder.push((group.rest.clone(), group.exponent)));
            }
        }

        let in_product = sites.iter().zip(&exact.sites).filter(|(site, _)| site.exponent() != 0);
        let nodes = Expr::nodes(in_product.flat_map(|(_, formulas)| formulas.iter().flatten()));
        let radicals: HashSet<&Expr> =
            nodes.into_iter().filter(|node| matches!(node.kind(), Kind::Power(..))).collect();
        exact.remainder = remainder.filter(|_| radicals.len() <= MOST_RADICALS && lundberg.states() == 1);
        Ok(exact)
    }

    /// Factors the equation, if it is a polynomial.
    fn root_group(&mut self, spectrum: &Spectrum, table: &Table) -> Result<Option<Group>> {
        let structure = &spectrum.lundberg.structure;
        let Some(function) = &structure.exact else { return Ok(None) };
        let equation = function.numerator.without_origin().primitive();
        let is_root = |index: &usize| table.sites[*index].roots > 0 && table.sites[*index].source != Source::Origin;
        let sites: Vec<usize> = (0..table.sites.len()).filter(is_root).collect();
        let points: Vec<_> = sites.iter().map(|&index| table.sites[index].point()).collect();

        let is_repeated = structure.factors.iter().any(|factor| factor.order < -1);
        let is_small = equation.degree() <= SMALL_DEGREE;
        for (part, count) in if is_small || is_repeated { square_free(&equation) } else { vec![(equation.clone(), 1)] }
        {
            self.small.extend(low_degree_factors(&part, &points)?.into_iter().map(|factor| (factor, count)));
        }
        let rest = self.small.iter().fold(equation, |rest, (factor, _)| rest.without(factor).0);
        self.rest = Some(rest.clone());
        Ok(Some(Group {
            small: self.small.iter().map(|(factor, _)| factor.clone()).collect(),
            rest,
            sites,
            exponent: -1,
        }))
    }

    /// Gives each zero of the group's small factors to its site.
    ///
    /// A zero on the right lies in one of the group's sites, so if it meets no other, that site is proved to be it.
    fn name(&mut self, group: &Group, table: &Table) -> Result<()> {
        let Some(&first) = group.sites.first() else { return Ok(()) };
        for factor in &group.small {
            let zeros = recognise::by_radicals(&factor.coefficients().into_iter().map(Expr::from).collect::<Vec<_>>())?;
            let precision = 2 * table.sites[first].value.precision();
            for (place, zero) in zeros.iter().enumerate() {
                let ball = zero.enclose(precision + 2 * factor.height() as u32)?;
                let meets = |ball: &Ball| {
                    group
                        .sites
                        .iter()
                        .copied()
                        .filter(|&index| table.sites[index].value.overlaps(ball))
                        .collect::<Vec<_>>()
                };
                if let [index] = meets(&ball)[..]
                    && ball.is_positive()
                    && (ball.is_real() || meets(&ball.conjugate()).is_empty())
                {
                    let conjugate = table.sites[index].paired.then(|| zeros[zeros.len() - 1 - place].clone());
                    self.sites[index] = Some([zero.clone()].into_iter().chain(conjugate).collect());
                }
            }
        }
        Ok(())
    }

    /// The factors of `K` that have formulas, and for each site the place of its own.
    fn factors(&self, table: &Table) -> (Vec<Linear<Expr>>, Vec<usize>) {
        let (mut factors, mut places) = (vec![], vec![]);
        for (site, formulas) in table.sites.iter().zip(&self.sites) {
            places.push(factors.len());
            factors.extend(
                formulas.iter().flatten().map(|point| Linear { point: point.clone(), exponent: site.exponent() }),
            );
        }
        (factors, places)
    }

    /// The value at zero capital of an undelayed model, for the penalty `exp(-rate·deficit)`.
    pub fn at_zero(&self, table: &Table, rate: &Expr) -> Option<Expr> {
        let monic = |(polynomial, exponent): &(Polynomial, i64)| {
            let sign = if polynomial.degree() % 2 == 0 { 1 } else { -1 };
            (Expr::polynomial(polynomial.clone(), -rate) * sign / polynomial.leading()).powi(-exponent)
        };
        let rest = Expr::product(self.remainder.as_ref()?.iter().map(monic));
        Ring::simplify(&(Product { factors: &self.factors(table).0, rate }.norm() * rest).complement()).ok()
    }

    /// For the site with each index, the coefficients of `u^k·exp(-site·u)` for `k` below its count, for the
    /// penalty `exp(-rate·deficit)`.
    pub fn coefficients(
        &self,
        spectrum: &Spectrum,
        table: &Table,
        wanted: &[(usize, usize)],
        rate: &Expr,
    ) -> Result<Vec<Option<Vec<Expr>>>> {
        let Some(remainder) = &self.remainder else { return Ok(vec![None; wanted.len()]) };
        let (lundberg, (factors, places)) = (&spectrum.lundberg, self.factors(table));
        let first = lundberg.transforms.first.as_ref().map(|row| lundberg.structure.function(&row[0])).transpose()?;
        let first = first.map(|first| first.reduced());

        let at_site = |&(index, count): &(usize, usize)| -> Option<Vec<Expr>> {
            let (site, point): (&Site, _) = (&table.sites[index], &self.sites[index].as_ref()?[0]);
            let degree = remainder.iter().map(|(polynomial, _)| polynomial.degree()).sum::<usize>();
            let degree = degree + first.as_ref().map_or(0, |first| first.numerator.degree());
            ((factors.len() + degree) * count * count < MOST_WORK).then_some(())?;
            let at = |polynomial: &Polynomial| {
                let s = Series::variable(point.clone(), count + 1);
                let coefficients = polynomial.coefficients().into_iter().rev();
                coefficients.fold(s.integer(0), |sum, next| sum.times(&s).plus(&Series::fixed(next.into())))
            };

            let mut laurent = Product { factors: &factors, rate }.laurent(places[index], count);
            for (polynomial, exponent) in remainder {
                let norm = Series::fixed(Expr::polynomial(polynomial.clone(), -rate));
                laurent = laurent.times(&at(polynomial).over(&norm).power(*exponent));
            }
            if let Some(first) = &first {
                laurent = laurent.times(&at(&first.numerator));
                for (pole, order) in &first.poles {
                    let has_site =
                        lundberg.factor(site).is_some_and(|factor| pole.divided_by(&factor.polynomial).is_some());
                    laurent = laurent.times(&at(pole).vanishing_below(has_site.into()).power(-(*order as i64)));
                }
            }
            Term::from_pole(&laurent, count, point, false)
                .iter()
                .map(|term| Ring::simplify(&term.coefficient).ok())
                .collect()
        };
        Ok(wanted.iter().map(at_site).collect())
    }
}
