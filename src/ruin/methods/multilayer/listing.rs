//! The digits of a profile, or its formulas if there are free symbols.

use std::f64::consts::LOG10_2;

use super::Profile;
use super::quantity::Piece;
use crate::algebra::{ExponentialSum, Expr, Symbol, Term};
use crate::error::Result;
use crate::number::{Accuracy, Ball, Digits, Field, Magnitude, NumberError, precisions};
use crate::ruin::methods::wiener_hopf::{ListedTerm, Rounding};

/// A term counts as zero if it stays this many bits below the last digit of the largest.
const NEGLIGIBLE_BITS: f64 = 100.0;
/// A sum counts as zero if it stays this many bits below its terms.
const DEEPEST_CANCELLATION: i64 = 900;

pub struct ListedPiece {
    pub from: Expr,
    pub to: Option<Expr>,
    /// Each is in the distance of the capital from the origin that goes with it.
    pub terms: Vec<(ListedTerm, Expr)>,
    /// In place of the terms, if there are free symbols.
    pub formula: Option<Expr>,
    /// That formula as people read it. Its exponentials may overflow where those of the other do not.
    pub short: Option<Expr>,
}

pub struct Piecewise {
    pub pieces: Vec<ListedPiece>,
    pub accuracy: Accuracy,
    /// How many digits were added because the terms cancel.
    pub extra: u32,
    /// How many terms were left out, and a bound on the decimal exponent of their coefficients.
    pub negligible: Option<(usize, i64)>,
}

/// One member of each conjugate pair, slowest first.
fn upper_terms(terms: &[Term<Ball>]) -> Vec<Term<Ball>> {
    let real_form = |term: &Term<Ball>| match term.rate.imaginary_part().is_positive() {
        true => Term { paired: true, ..term.clone() },
        false => Term { coefficient: term.coefficient.real_part(), rate: term.rate.real_part(), ..*term },
    };
    let mut upper: Vec<_> =
        terms.iter().filter(|term| !term.rate.imaginary_part().is_negative()).map(real_form).collect();
    upper.sort_by(|a, b| a.rate.to_f64().abs().total_cmp(&b.rate.to_f64().abs()));
    upper
}

/// By how many bits the terms exceed their sum at the ends of a piece of this length, where the sum is not zero.
/// `None` if the precision does not show that.
fn cancellation(piece: &Piece<Ball>, length: &Ball, may_start_at_zero: bool) -> Option<f64> {
    let zero = length.integer(0);
    let at_end = |near: &Ball, far: &Ball| {
        let sizes = [(&piece.near, near), (&piece.far, far)].into_iter().flat_map(|(terms, u)| {
            terms.iter().map(move |term| ExponentialSum { terms: vec![term.clone()] }.at(u).upper())
        });
        let (gross, value) = (sizes.fold(Magnitude::ZERO, |sum, size| sum + size), piece.at(near, far).real_part());
        let is_zero = may_start_at_zero && near.vanishes() || value.upper() <= gross.doubled(-DEEPEST_CANCELLATION);
        if value.contains_zero() { is_zero.then_some(0.0) } else { Some(gross.log2() - value.upper().log2()) }
    };
    Some(at_end(&zero, &length.negated())?.max(at_end(length, &zero)?))
}

impl Profile {
    fn empty_piece(&self, index: usize) -> ListedPiece {
        let [from, _] = self.origins(index);
        ListedPiece { from, to: self.breaks().get(index).cloned(), terms: vec![], formula: None, short: None }
    }

    pub fn listing(&self, digits: Digits) -> Result<Piecewise> {
        if !self.is_numeric() {
            let piece = |(index, formula)| ListedPiece { formula: Some(formula), ..self.empty_piece(index) };
            let pieces = self.in_names(|_| Symbol::Capital.expr())?.into_iter().enumerate().map(piece).collect();
            return Ok(Piecewise { pieces, accuracy: Accuracy::Exact, extra: 0, negligible: None });
        }
        for precision in precisions(digits.bits() + 4) {
            if let Some(listing) = self.try_listing(digits, precision)? {
                return Ok(listing);
            }
        }
        Err(NumberError::Exhausted.into())
    }

    fn try_listing(&self, wanted: Digits, precision: u32) -> Result<Option<Piecewise>> {
        let (enclosed, mut lost) = (self.enclosed(precision)?, 0.0f64);
        for (index, piece) in enclosed.iter().enumerate() {
            let [near, far] = self.origins(index);
            let may_start_at_zero = near.is_zero() && self.is_ruined_at_zero();
            let Some(bits) = cancellation(piece, &(far - near).enclose(precision)?, may_start_at_zero) else {
                return Ok(None);
            };
            lost = lost.max(bits * LOG10_2);
        }
        let extra = if lost >= 1.0 && lost.is_finite() { lost.ceil() as u32 } else { 0 };
        let mut listing = Piecewise { pieces: vec![], accuracy: self.accuracy(), extra, negligible: None };

        for (index, piece) in enclosed.iter().enumerate() {
            let mut listed = self.empty_piece(index);
            let sizes = piece.near.iter().chain(&piece.far).map(|term| term.coefficient.lower().log2());
            let (largest, depth) =
                (sizes.fold(f64::NEG_INFINITY, f64::max), f64::from(wanted.bits()) + NEGLIGIBLE_BITS);
            let rounding = Rounding { digits: wanted.plus(extra), depth, lenient: false };
            for (terms, origin) in [&piece.near, &piece.far].into_iter().zip(self.origins(index)) {
                for term in upper_terms(terms) {
                    let Some(term) = ListedTerm::of(&term, None, rounding, largest) else { return Ok(None) };
                    if term.coefficient.parts.iter().all(|part| part.is_zero()) {
                        let (count, bound) = listing.negligible.unwrap_or((0, i64::MIN));
                        listing.negligible = Some((count + 1, bound.max(((largest - depth) * LOG10_2).ceil() as i64)));
                    } else {
                        listed.terms.push((term, origin.clone()));
                    }
                }
            }
            listing.pieces.push(listed);
        }
        Ok(Some(listing))
    }
}
