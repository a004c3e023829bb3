//! Greatest common divisors, and what follows from them: square-free parts and coprime bases.

use super::{Polynomial, modular};

pub(super) fn residues(polynomial: &Polynomial) -> Vec<u64> {
    polynomial.integers().iter().map(modular::residue).collect()
}

/// The primitive greatest common divisor.
///
/// Coprimality, the usual case, is settled modulo a prime. Otherwise this is the heuristic gcd of Char, Geddes and
/// Gonnet: the gcd of the values at a large integer is read back as a polynomial and confirmed by division. The
/// false part of that integer gcd divides a fixed resultant, so a large enough point always succeeds.
pub fn gcd(a: &Polynomial, b: &Polynomial) -> Polynomial {
    if a.is_zero() || b.is_zero() {
        return (a + b).primitive();
    }
    if modular::proves_coprime(&residues(a), &residues(b)) {
        return Polynomial::one();
    }
    let (a, b) = if a.degree() <= b.degree() { (a.primitive(), b.primitive()) } else { (b.primitive(), a.primitive()) };
    if b.divided_by(&a).is_some() {
        return a;
    }
    let mut limbs = (a.height().max(b.height()) + 8).div_ceil(64);
    loop {
        let digits = Polynomial::unpacked(&a.packed(limbs).gcd(&b.packed(limbs)), limbs);
        let candidate = Polynomial::from_integers(digits, 1.into()).primitive();
        if a.divided_by(&candidate).is_some() && b.divided_by(&candidate).is_some() {
            return candidate;
        }
        limbs *= 2;
    }
}

/// `a / b` where `b` is known to divide `a`.
pub(super) fn cofactor(a: &Polynomial, b: &Polynomial) -> Polynomial {
    a.divided_by(b).expect("a gcd divides its arguments")
}

/// Coprime, primitive, square-free factors with their multiplicities, by Yun's algorithm. Constants are dropped.
pub fn square_free(polynomial: &Polynomial) -> Vec<(Polynomial, usize)> {
    if polynomial.degree() == 0 {
        return vec![];
    }
    let derivative = polynomial.derivative();
    let repeated = if polynomial.degree() == 1 { Polynomial::one() } else { gcd(polynomial, &derivative) };
    if repeated.degree() == 0 {
        return vec![(polynomial.primitive(), 1)];
    }
    let (mut rest, mut slope) = (cofactor(polynomial, &repeated), cofactor(&derivative, &repeated));
    let (mut factors, mut multiplicity) = (vec![], 0);
    while rest.degree() > 0 {
        multiplicity += 1;
        let difference = &slope - &rest.derivative();
        let factor = gcd(&rest, &difference);
        (rest, slope) = (cofactor(&rest, &factor), cofactor(&difference, &factor));
        if factor.degree() > 0 {
            factors.push((factor, multiplicity));
        }
    }
    factors
}

/// Rewrites a product of powers so that its factors are primitive, square-free and pairwise coprime.
/// The product changes by a constant at most. An exponent may be zero, to make the basis respect a polynomial.
pub fn coprime_basis(powers: &[(Polynomial, usize)]) -> Vec<(Polynomial, usize)> {
    let mut basis: Vec<(Polynomial, usize)> = vec![];
    for (polynomial, exponent) in powers {
        for (mut new, multiplicity) in square_free(polynomial) {
            let added = multiplicity * exponent;
            let mut shared = vec![];
            for (old, count) in &mut basis {
                let distinct_lines = old.degree() == 1 && new.degree() == 1 && *old != new;
                if new.degree() == 0 || distinct_lines {
                    continue;
                }
                let common = gcd(old, &new);
                if common.degree() > 0 {
                    (*old, new) = (cofactor(old, &common), cofactor(&new, &common));
                    shared.push((common, *count + added));
                }
            }
            basis.extend(shared.into_iter().chain([(new, added)]));
            basis.retain(|(factor, _)| factor.degree() > 0);
        }
    }
    basis
}
