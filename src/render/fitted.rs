//! An approximate formula on the page, in JSON, and as a note in code.

use serde_json::Value;

use super::json_parts::{plain, terms};
use super::page::{Block, Piece, words};
use super::solution::Solution;
use crate::algebra::Expr;
use crate::ruin::{Approximation, ListedTerm};

impl Approximation {
    pub(super) fn written(&self) -> Expr {
        Expr::sum(self.terms.iter().map(ListedTerm::written))
    }

    /// What the formula is worth, in sentences.
    pub(super) fn notes(&self) -> Vec<String> {
        let count: usize = self.terms.iter().map(|term| 1 + usize::from(term.rate.paired)).sum();
        let (plural, until) = (if count > 1 { "s" } else { "" }, &self.close_until);
        let mut notes = vec![format!(
            "An approximation by {count} exponential{plural}. Its largest absolute error over all u is {} (estimated).",
            self.error
        )];
        notes.extend(match (until.is_zero(), self.is_heavy) {
            (true, _) => None,
            (false, true) => Some(format!(
                "It is within 10% up to about u = {until}. Further out the heavy tail leaves every such formula behind."
            )),
            (false, false) => Some(format!("It is within 10% up to about u = {until}.")),
        });
        notes
    }

    pub(super) fn json(&self, fields: &mut Value) {
        fields["terms"] = self.terms.iter().flat_map(terms).collect();
        fields["formula"] = plain(&self.written());
        fields["accuracy"] = "estimated".into();
        fields["approximation"] = true.into();
        fields["error"] = self.error.to_string().into();
        fields["close_until"] = self.close_until.to_string().into();
    }
}

impl Solution {
    pub(super) fn fitted_blocks(&self, fit: &Approximation) -> [Block; 2] {
        let subject = if self.request.discount.is_zero() { "ψ(u) ≈ " } else { "E[exp(−q·τ); τ < ∞] ≈ " };
        [
            Block::Display(vec![Piece::Signs(subject), Piece::Formula(fit.written())]),
            Block::Paragraph(fit.notes().into_iter().map(|note| vec![words(note)]).collect()),
        ]
    }
}
