//! Sparse multivariate polynomials over the integers.

use std::cell::Cell;
use std::collections::BTreeMap;

use rug::Integer;

use crate::error::Result;
use crate::limits;

/// The exponent of each variable, without trailing zeros. The order of vectors is then the lexicographic one.
pub type Monomial = Vec<u32>;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Multivariate {
    pub(super) terms: BTreeMap<Monomial, Integer>,
}

/// A monomial with this many variables costs one more term operation.
pub(super) const VARIABLES_PER_OPERATION: usize = 16;

/// Counts term operations, so that expression swell ends in an error and not in a hang.
#[derive(Default)]
pub struct Work(Cell<usize>);

impl Work {
    pub fn spend(&self, operations: usize) -> Result<()> {
        self.0.set(self.0.get().saturating_add(operations));
        limits::SYMBOLIC_WORK.admit(self.0.get())
    }
}

fn trimmed(mut monomial: Monomial) -> Monomial {
    while monomial.last() == Some(&0) {
        monomial.pop();
    }
    monomial
}

pub fn exponent(monomial: &Monomial, variable: usize) -> u32 {
    monomial.get(variable).copied().unwrap_or(0)
}

pub fn with_exponent(monomial: &Monomial, variable: usize, exponent: u32) -> Monomial {
    let mut changed = monomial.clone();
    changed.resize(monomial.len().max(variable + 1), 0);
    changed[variable] = exponent;
    trimmed(changed)
}

pub fn product(a: &Monomial, b: &Monomial) -> Monomial {
    (0..a.len().max(b.len())).map(|k| exponent(a, k) + exponent(b, k)).collect()
}

pub fn quotient(a: &Monomial, b: &Monomial) -> Option<Monomial> {
    (0..a.len().max(b.len())).map(|k| exponent(a, k).checked_sub(exponent(b, k))).collect::<Option<_>>().map(trimmed)
}

impl Multivariate {
    pub fn term(monomial: Monomial, coefficient: Integer) -> Self {
        let mut result = Self::default();
        result.add_term(trimmed(monomial), coefficient);
        result
    }

    pub fn constant(value: impl Into<Integer>) -> Self {
        Self::term(vec![], value.into())
    }

    pub fn variable(index: usize) -> Self {
        Self::term(with_exponent(&vec![], index, 1), 1.into())
    }

    pub(super) fn add_term(&mut self, monomial: Monomial, coefficient: Integer) {
        use std::collections::btree_map::Entry::{Occupied, Vacant};
        match self.terms.entry(monomial) {
            Vacant(_) if coefficient.is_zero() => {}
            Vacant(entry) => drop(entry.insert(coefficient)),
            Occupied(mut entry) => {
                *entry.get_mut() += coefficient;
                if entry.get().is_zero() {
                    entry.remove();
                }
            }
        }
    }

    pub fn is_zero(&self) -> bool {
        self.terms.is_empty()
    }

    pub fn is_constant(&self) -> bool {
        self.terms.keys().all(Vec::is_empty)
    }

    pub fn is_one(&self) -> bool {
        self.is_constant() && self.leading() == 1
    }

    pub fn leading(&self) -> Integer {
        self.terms.last_key_value().map(|(_, coefficient)| coefficient.clone()).unwrap_or_default()
    }

    pub fn degree(&self, variable: usize) -> u32 {
        self.terms.keys().map(|monomial| exponent(monomial, variable)).max().unwrap_or(0)
    }

    /// The variables that occur, in order.
    pub fn variables(&self) -> Vec<usize> {
        (0..self.width()).filter(|&variable| self.degree(variable) > 0).collect()
    }

    /// The bits of the longest coefficient.
    pub fn height(&self) -> usize {
        self.terms.values().map(Integer::significant_bits).max().unwrap_or(0) as usize
    }

    /// The positive gcd of the coefficients.
    pub fn content(&self) -> Integer {
        self.terms.values().fold(Integer::new(), |common, coefficient| common.gcd(coefficient))
    }

    /// The coefficient of each power of `variable` that occurs.
    pub fn collect(&self, variable: usize) -> BTreeMap<u32, Multivariate> {
        let mut parts: BTreeMap<u32, Multivariate> = BTreeMap::new();
        for (monomial, coefficient) in &self.terms {
            let part = parts.entry(exponent(monomial, variable)).or_default();
            part.add_term(with_exponent(monomial, variable, 0), coefficient.clone());
        }
        parts
    }

    /// From the lowest term to the highest.
    pub fn terms(&self) -> impl DoubleEndedIterator<Item = (&Monomial, &Integer)> {
        self.terms.iter()
    }

    /// The polynomial in one variable with these coefficients, lowest first.
    pub fn univariate(coefficients: &[Integer], variable: usize) -> Self {
        let terms =
            (0..).zip(coefficients).map(|(power, n)| Self::term(with_exponent(&vec![], variable, power), n.clone()));
        terms.fold(Self::default(), |sum, term| sum.plus(&term))
    }

    /// The coefficient of each list of powers of `variables` that occurs.
    pub fn grouped(&self, variables: &[usize]) -> BTreeMap<Vec<u32>, Multivariate> {
        let mut groups: BTreeMap<Vec<u32>, Multivariate> = BTreeMap::new();
        for (monomial, coefficient) in &self.terms {
            let rest = variables.iter().fold(monomial.clone(), |rest, &variable| with_exponent(&rest, variable, 0));
            let powers = variables.iter().map(|&variable| exponent(monomial, variable)).collect();
            groups.entry(powers).or_default().add_term(rest, coefficient.clone());
        }
        groups
    }

    /// The same polynomial with `variables`, which are all that it has, numbered in that order.
    pub fn renumbered(&self, variables: &[usize]) -> Self {
        self.map(|monomial, n| {
            (trimmed(variables.iter().map(|&variable| exponent(monomial, variable)).collect()), n.clone())
        })
    }

    /// The polynomial with `2^bits` for a variable.
    pub fn packed(&self, variable: usize, bits: u32) -> Self {
        self.map(|monomial, n| {
            (with_exponent(monomial, variable, 0), n.clone() << (bits * exponent(monomial, variable)))
        })
    }

    /// Reads a variable back from the balanced digits of the coefficients.
    pub fn unpacked(&self, variable: usize, bits: u32) -> Self {
        let mut result = Self::default();
        for (monomial, value) in &self.terms {
            let (mut rest, mut power) = (value.clone(), 0);
            while !rest.is_zero() {
                let digit = Integer::from(rest.keep_signed_bits_ref(bits));
                rest = (rest - &digit) >> bits;
                result.add_term(with_exponent(monomial, variable, power), digit);
                power += 1;
            }
        }
        result
    }

    /// The polynomial whose square this is, found term by term from the highest.
    pub fn square_root(&self, work: &Work) -> Result<Option<Self>> {
        let Some((top, leading)) = self.terms.last_key_value() else { return Ok(Some(Self::default())) };
        if !leading.is_perfect_square() || top.iter().any(|power| power % 2 == 1) {
            return Ok(None);
        }
        let mut root = Self::term(top.iter().map(|power| power / 2).collect(), leading.clone().sqrt());
        let (double, mut rest) = (root.clone().plus(&root), self.clone().plus(&root.times(&root, work)?.negated()));
        while let Some((monomial, coefficient)) = rest.terms.last_key_value() {
            let next = Self::term(monomial.clone(), coefficient.clone()).divided_by(&double, work)?;
            let fits = |next: &Self| {
                next.variables().into_iter().all(|variable| 2 * next.degree(variable) <= self.degree(variable))
            };
            let Some(next) = next.filter(fits) else { return Ok(None) };
            rest = rest.plus(&root.clone().plus(&root).plus(&next).times(&next, work)?.negated());
            root = root.plus(&next);
        }
        Ok(Some(root))
    }

    /// Changes each term; the results are added up.
    pub(super) fn map(&self, change: impl Fn(&Monomial, &Integer) -> (Monomial, Integer)) -> Self {
        let mut result = Self::default();
        for (monomial, coefficient) in self.terms.iter().map(|(monomial, coefficient)| change(monomial, coefficient)) {
            result.add_term(monomial, coefficient);
        }
        result
    }

    pub fn negated(&self) -> Self {
        self.map(|monomial, coefficient| (monomial.clone(), -coefficient.clone()))
    }

    /// The multiple with coprime coefficients and a positive leading one.
    pub fn primitive(&self) -> Self {
        let unit = self.content() * self.leading().signum();
        self.map(|monomial, coefficient| (monomial.clone(), coefficient.clone().div_exact(&unit)))
    }

    pub fn derivative(&self, variable: usize) -> Self {
        self.map(|monomial, coefficient| {
            let power = exponent(monomial, variable);
            (with_exponent(monomial, variable, power.saturating_sub(1)), Integer::from(coefficient * power))
        })
    }

    pub fn plus(mut self, other: &Self) -> Self {
        other.terms.iter().for_each(|(monomial, coefficient)| self.add_term(monomial.clone(), coefficient.clone()));
        self
    }

    /// The length of the longest monomial.
    pub(super) fn width(&self) -> usize {
        self.terms.keys().map(Vec::len).max().unwrap_or(0)
    }

    /// The cost of one product of terms, in term operations.
    fn unit_cost(&self, other: &Self) -> usize {
        1 + self.width().max(other.width()) / VARIABLES_PER_OPERATION
            + (self.height() / 64 + 1) * (other.height() / 64 + 1).min(64) / 100
    }

    pub fn times(&self, other: &Self, work: &Work) -> Result<Self> {
        work.spend((self.terms.len() * other.terms.len()).saturating_mul(self.unit_cost(other)))?;
        limits::EXACT_BITS.admit((self.height() + other.height()) / 2)?;
        let top = |part: &Self| part.terms.keys().flatten().copied().max().unwrap_or(0) as usize;
        limits::DEGREE.admit((top(self) + top(other)) >> 16)?;
        let mut result = Self::default();
        for (a, x) in &self.terms {
            other.terms.iter().for_each(|(b, y)| result.add_term(product(a, b), Integer::from(x * y)));
            limits::TERMS.admit(result.terms.len())?;
        }
        Ok(result)
    }

    pub fn pow(&self, exponent: u64, work: &Work) -> Result<Self> {
        if exponent == 0 {
            return Ok(Self::constant(1));
        }
        if self.terms.len() > 2 {
            // Sparse powers are cheapest by repeated multiplication.
            return (1..exponent).try_fold(self.clone(), |power, _| power.times(self, work));
        }
        let half = self.pow(exponent / 2, work)?;
        let square = half.times(&half, work)?;
        if exponent % 2 == 1 { square.times(self, work) } else { Ok(square) }
    }

    /// The quotient, if `divisor` leaves no remainder.
    pub fn divided_by(&self, divisor: &Self, work: &Work) -> Result<Option<Self>> {
        let Some((top, leading)) = divisor.terms.last_key_value() else { return Ok(None) };
        if divisor.is_one() {
            return Ok(Some(self.clone()));
        }
        let (mut rest, mut result) = (self.clone(), Self::default());
        let cost = divisor.terms.len() * self.unit_cost(divisor);
        while let Some((monomial, coefficient)) = rest.terms.last_key_value() {
            let Some(monomial) = quotient(monomial, top).filter(|_| coefficient.is_divisible(leading)) else {
                return Ok(None);
            };
            work.spend(cost + coefficient.significant_bits() as usize / 1024)?;
            let factor = coefficient.clone().div_exact(leading);
            divisor
                .terms
                .iter()
                .for_each(|(powers, n)| rest.add_term(product(powers, &monomial), -Integer::from(n * &factor)));
            result.add_term(monomial, factor);
        }
        Ok(Some(result))
    }

    /// The quotient by a known divisor.
    pub fn cofactor(&self, divisor: &Self, work: &Work) -> Result<Self> {
        Ok(self.divided_by(divisor, work)?.expect("a gcd divides its arguments"))
    }
}
