//! Polynomials modulo a prime: a cheap proof that two exact polynomials share no factor.

use rug::Integer;

/// The Mersenne prime `2^31 - 1`, whose products fit a word.
pub const PRIME: u64 = (1 << 31) - 1;

pub fn residue(n: &Integer) -> u64 {
    n.mod_u(PRIME as u32).into()
}

pub fn power(mut base: u64, mut exponent: u64) -> u64 {
    let mut result = 1;
    while exponent > 0 {
        if exponent & 1 == 1 {
            result = result * base % PRIME;
        }
        (base, exponent) = (base * base % PRIME, exponent >> 1);
    }
    result
}

/// True only if the polynomials with these residues, lowest first, are coprime over the rationals.
///
/// A common factor keeps its degree modulo the prime as long as one leading coefficient survives.
pub fn proves_coprime(a: &[u64], b: &[u64]) -> bool {
    if a.last().is_none_or(|&n| n == 0) && b.last().is_none_or(|&n| n == 0) {
        return false;
    }
    let (mut a, mut b) = (a.to_vec(), b.to_vec());
    trim(&mut a);
    trim(&mut b);
    while let Some((&leading, lower)) = b.split_last() {
        if lower.is_empty() {
            return true;
        }
        let inverse = power(leading, PRIME - 2);
        while a.len() > lower.len() {
            let factor = PRIME - a.pop().unwrap_or(0) * inverse % PRIME;
            let start = a.len() - lower.len();
            a[start..].iter_mut().zip(lower).for_each(|(slot, n)| *slot = (*slot + factor * n) % PRIME);
        }
        trim(&mut a);
        std::mem::swap(&mut a, &mut b);
    }
    a.len() == 1
}

fn trim(residues: &mut Vec<u64>) {
    while residues.last() == Some(&0) {
        residues.pop();
    }
}
