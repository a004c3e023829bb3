//! Assumptions in print.

use std::fmt;

use num_traits::Signed;

use super::Notation;
use crate::algebra::{Expr, Kind};
use crate::calculus::{Claim, Condition, Facts, Layout, tidy};

impl Condition {
    /// The two sides of an inequality: the terms that are added, and those that are taken away.
    pub(super) fn sides(&self) -> [Expr; 2] {
        let sum = tidy(&self.formula, &Facts::default(), Layout::Expanded).unwrap_or_else(|_| self.formula.clone());
        let terms = if let Kind::Sum(terms) = sum.kind() { terms.clone() } else { vec![sum] };
        let is_negative = |term: &Expr| {
            let first = if let Kind::Product(factors) = term.kind() { &factors[0] } else { term };
            first.rational().is_some_and(Signed::is_negative)
        };
        let (taken, added): (Vec<Expr>, Vec<Expr>) = terms.into_iter().partition(is_negative);
        [Expr::sum(added), Expr::sum(taken.iter().map(|term| -term))]
    }

    /// As an `assume` statement would have it.
    pub fn written(&self, notation: Notation) -> String {
        let print =
            |formula: &Expr| notation.print(&formula.rounded(Default::default()).unwrap_or_else(|_| formula.clone()));
        let signs = match (self.claim, notation == Notation::Unicode) {
            (Claim::Integer, _) => return format!("integer({})", print(&self.formula)),
            (Claim::Real, _) => return format!("real({})", print(&self.formula)),
            (Claim::RightHalf, _) => return format!("re({}) > 0", print(&self.formula)),
            (Claim::Positive, _) => [">", "<"],
            (Claim::NotNegative, true) => ["≥", "≤"],
            (Claim::NotNegative, false) => [">=", "<="],
            (Claim::NotZero, _) => ["!=", "!="],
        };
        let [larger, smaller] = self.sides();
        match larger.is_constant() && !smaller.is_constant() {
            true => format!("{} {} {}", print(&smaller), signs[1], print(&larger)),
            false => format!("{} {} {}", print(&larger), signs[0], print(&smaller)),
        }
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.written(Notation::Plain))
    }
}

pub fn listed(conditions: &[Condition], notation: Notation) -> String {
    conditions.iter().map(|condition| condition.written(notation)).collect::<Vec<_>>().join(", ")
}
