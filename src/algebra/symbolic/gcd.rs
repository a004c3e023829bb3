//! The greatest common divisor of multivariate polynomials.
//!
//! Cheap arguments come first: a variable that is absent from one polynomial, or in which their images modulo a
//! prime are coprime, is absent from the gcd. What is left goes to the heuristic gcd of Char, Geddes and Gonnet.

use super::multivariate::{Multivariate, Work, exponent};
use crate::algebra::univariate::modular::{self, PRIME};
use crate::error::Result;
use crate::limits;

impl Multivariate {
    /// The gcd, with a positive leading coefficient.
    pub fn gcd(&self, other: &Self, work: &Work) -> Result<Self> {
        let content = Self::constant(self.content().gcd(&other.content()));
        if self.is_zero() || other.is_zero() {
            return self.clone().plus(other).primitive().times(&content, work);
        }
        if self.is_constant() || other.is_constant() {
            return Ok(content);
        }
        work.spend(self.terms.len() + other.terms.len())?;
        let lowest = [self, other].map(Self::lowest_powers);
        let shared = lowest[0].iter().zip(&lowest[1]).map(|(a, b)| *a.min(b)).collect();
        let [self_lowest, others] = lowest.map(|monomial| Self::term(monomial, 1.into()));
        let (a, b) = (self.cofactor(&self_lowest, work)?.primitive(), other.cofactor(&others, work)?.primitive());
        primitive_gcd(&a, &b, work)?.times(&Self::term(shared, content.leading()), work)
    }

    /// The gcd of `self` and the coefficients of `other` with respect to `variable`.
    pub fn gcd_with_coefficients(&self, other: &Self, variable: usize, work: &Work) -> Result<Self> {
        let mut parts: Vec<Self> = other.collect(variable).into_values().collect();
        parts.sort_by_key(|part| part.terms.len());
        parts
            .iter()
            .try_fold(self.clone(), |common, part| if common.is_one() { Ok(common) } else { common.gcd(part, work) })
    }

    /// The largest monomial that divides every term.
    fn lowest_powers(&self) -> Vec<u32> {
        let count = self.terms.keys().map(Vec::len).min().unwrap_or(0);
        (0..count).map(|k| self.terms.keys().map(|monomial| monomial[k]).min().unwrap_or(0)).collect()
    }

    /// The image modulo the prime, with arbitrary fixed values for all variables but one.
    fn image(&self, variable: usize) -> Vec<u64> {
        let mut image = vec![0; self.degree(variable) as usize + 1];
        for (monomial, coefficient) in &self.terms {
            let others = monomial.iter().enumerate().filter(|(k, power)| *k != variable && **power > 0);
            let value = others.fold(modular::residue(coefficient), |value, (k, &power)| {
                value * modular::power((k as u64 + 11).pow(3) * 1_000_003 % PRIME, power.into()) % PRIME
            });
            let slot = &mut image[exponent(monomial, variable) as usize];
            *slot = (*slot + value) % PRIME;
        }
        image
    }
}

fn primitive_gcd(a: &Multivariate, b: &Multivariate, work: &Work) -> Result<Multivariate> {
    if a.is_constant() || b.is_constant() {
        return Ok(Multivariate::constant(1));
    }
    if a == b {
        return Ok(a.clone());
    }
    for (one, other) in [(a, b), (b, a)] {
        if let Some(&variable) = one.variables().iter().find(|&&variable| other.degree(variable) == 0) {
            return other.gcd_with_coefficients(one, variable, work);
        }
    }
    let variables = a.variables();
    let mut absent = vec![];
    for &variable in &variables {
        let degrees = [a, b].map(|part| part.degree(variable) as usize);
        work.spend(degrees[0] + degrees[1] + degrees[0] * degrees[1] / 200)?;
        if modular::proves_coprime(&a.image(variable), &b.image(variable)) {
            absent.push(variable);
        }
    }
    if absent.len() == variables.len() {
        return Ok(Multivariate::constant(1));
    }
    if let Some(&variable) = absent.first() {
        let common = Multivariate::default().gcd_with_coefficients(a, variable, work)?;
        return common.gcd_with_coefficients(b, variable, work);
    }
    let (small, large) = if a.terms.len() <= b.terms.len() { (a, b) } else { (b, a) };
    let fits = variables.iter().all(|&variable| small.degree(variable) <= large.degree(variable));
    if fits && large.divided_by(small, work)?.is_some() {
        return Ok(small.clone());
    }
    heuristic_gcd(a, b, variables[0], work)
}

/// Puts a large integer for `variable`, takes the gcd of the results, reads the variable back from its balanced
/// digits, and confirms by division. The work limit ends the search.
fn heuristic_gcd(a: &Multivariate, b: &Multivariate, variable: usize, work: &Work) -> Result<Multivariate> {
    let mut bits = a.height().min(b.height()) as u32 + 6;
    loop {
        let size = a.degree(variable).max(b.degree(variable)) as usize * bits as usize;
        limits::EXACT_BITS.admit(size / 4).map_err(|_| limits::SYMBOLIC_WORK)?;
        work.spend((a.terms.len() + b.terms.len()) * (1 + size / 1024))?;
        let candidate =
            a.packed(variable, bits).gcd(&b.packed(variable, bits), work)?.unpacked(variable, bits).primitive();
        if a.divided_by(&candidate, work)?.is_some() && b.divided_by(&candidate, work)?.is_some() {
            return Ok(candidate);
        }
        bits += bits / 2 + 1;
    }
}
