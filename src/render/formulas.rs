//! A solution as values: its formula, its label and its terms.

use super::solution::Subject;
use super::solution::{Body, Solution};
use crate::algebra::{Expr, Symbol};
use crate::calculus::Condition;
use crate::calculus::{Facts, floor};
use crate::error::Result;
use crate::number::Accuracy;
use crate::ruin::{ListedPowers, RuinError, Term};

impl Solution {
    /// The formulas in `u`, each with the capital up to which it holds unless it is the last. Empty if there is none.
    pub fn formulas(&self) -> Result<Vec<(Expr, Option<Expr>)>> {
        let formula = match &self.body {
            Body::Closed(_, listing) => Some(listing.written()),
            Body::Constant(value, _, _) => Some(value.bare(true)),
            Body::Symbolic(symbolic) => {
                symbolic.psi(&Symbol::Capital.expr(), true).map(|formula| formula.with_radicals())
            }
            Body::Fitted(fit) => Some(fit.written()),
            Body::Identity(identity) => return Ok(identity.pieces.clone()),
            Body::Open(_) | Body::Horizon(_) => None,
            Body::Powers(listing) => {
                Some(listing.written(false)?.at(&ListedPowers::INDEX, floor(&listing.spans(), &Facts::default())?))
            }
            Body::Pieces(all) => {
                let pieces = all
                    .iter()
                    .filter(|(subject, _)| matches!(subject, Subject::Ruin))
                    .flat_map(|(_, listing)| &listing.pieces);
                return pieces
                    .map(|piece| Ok((piece.written_by(|term| Ok(term.written()))?, piece.to.clone())))
                    .collect();
            }
        };
        Ok(Vec::from_iter(formula.map(|formula| (formula, None))))
    }

    /// The label of those formulas; `None` for an approximation, or if there are none.
    pub fn accuracy(&self) -> Option<Accuracy> {
        match &self.body {
            Body::Closed(_, listing) => Some(listing.written_accuracy()),
            Body::Constant(value, _, _) => Some(value.accuracy),
            Body::Symbolic(_) => Some(Accuracy::Exact),
            Body::Identity(identity) => identity.pieces.first().map(|_| identity.accuracy),
            Body::Powers(listing) => Some(listing.written_accuracy()),
            Body::Pieces(all) => all.first().map(|(_, listing)| listing.accuracy),
            Body::Fitted(_) | Body::Open(_) | Body::Horizon(_) => None,
        }
    }

    pub fn has_symbols(&self) -> bool {
        self.basis.has_symbols(&[&self.request.discount]) || !self.basis.model().conditions().is_empty()
    }

    pub fn terms(&self) -> Result<Vec<Term>> {
        match &self.body {
            Body::Closed(form, _) => form.terms(self.request.digits),
            Body::Constant(_, _, form) => form.terms(self.request.digits),
            _ => {
                let instead =
                    "this solution is no single sum of exponentials in numbers; its JSON has the parts that it has";
                Err(RuinError::Unsupported { what: "a list of terms here", instead }.into())
            }
        }
    }

    /// What the formula needs of its symbols, beyond valid parameters and a net profit.
    pub fn provisos(&self) -> Vec<Condition> {
        self.basis.model().provisos()
    }
}
