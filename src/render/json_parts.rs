//! Formulas, complex numbers and terms as JSON.

use serde_json::{Value, json};

use super::Notation;
use crate::algebra::Expr;
use crate::ruin::{ListedNumber, ListedTerm};

pub(super) fn plain(formula: &Expr) -> Value {
    Notation::Plain.print(formula).into()
}

/// The value, or its conjugate.
pub(super) fn complex(value: &ListedNumber, mirrored: bool) -> Value {
    let [re, im] = &value.parts;
    let mut fields =
        json!({ "re": re.to_string(), "im": if mirrored { im.negated() } else { im.clone() }.to_string() });
    if let Some(formula) = &value.formula {
        let (re, im) = formula.parts();
        fields["exact"] = plain(&if mirrored { re - im * Expr::imaginary_unit() } else { formula.clone() });
    }
    fields
}

/// Whether the value is mirrored, for each member of a pair or for a single value.
pub(super) fn members(paired: bool) -> impl Iterator<Item = bool> {
    paired.then_some(true).into_iter().chain([false])
}

pub(super) fn terms(term: &ListedTerm) -> impl Iterator<Item = Value> {
    members(term.rate.paired).map(|mirrored| {
        json!({ "coefficient": complex(&term.coefficient, mirrored), "rate": complex(&term.rate, mirrored), "power": term.power })
    })
}
