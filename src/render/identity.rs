//! The solution of a model that only its Laplace exponent describes.

use Piece::{Formula, Signs};
use serde_json::{Value, json};

use super::json_parts::plain;
use super::page::{Block, Piece, words};
use super::report::is_printable;
use super::solution::{Identity, Solution};
use crate::model::Ruin;
use crate::number::Decimal;

const NO_FORMULA: &str = "There is no one formula for all capitals here. `lundberg eval` and `lundberg calc` give what the scale functions reach.";

impl Identity {
    pub(super) fn written(&self) -> Option<crate::algebra::Expr> {
        self.formula.as_ref().map(|(formula, _)| formula.clone())
    }

    pub(super) fn json(&self, fields: &mut Value) {
        if !self.exponent.is_opaque() {
            fields["exponent"] = plain(&self.exponent);
        }
        let complex = |[re, im]: &[Decimal; 2]| json!({ "re": re.to_string(), "im": im.to_string() });
        let term = |([coefficient, rate], power): &([[Decimal; 2]; 2], usize)| json!({ "coefficient": complex(coefficient), "rate": complex(rate), "power": power });
        if let Some(terms) = &self.terms {
            fields["terms"] = terms.iter().map(term).collect();
        }
        match &self.formula {
            Some((formula, accuracy)) => {
                (fields["formula"], fields["accuracy"]) = (plain(formula), accuracy.to_string().into())
            }
            None => fields["reason"] = NO_FORMULA.into(),
        }
    }
}

impl Solution {
    /// The identities that lead to the result, each with its source. They are those without dividends.
    fn identities(&self) -> Vec<(&'static str, &'static str)> {
        let (rules, is_plain) = (&self.basis.model().rules, self.request.discount.is_zero());
        let of_ruin = match &rules.ruin {
            Ruin::Classical if is_plain => ("ψ(u) = 1 − L′(0)·W(u)", "Kyprianou (2014), Theorem 8.1"),
            Ruin::Classical => ("E[exp(−q·τ)] = Z(u) − q·W(u)/Φ(q)", "Kyprianou (2014), Theorem 8.1"),
            Ruin::Parisian(_) | Ruin::Inspected(_) if is_plain => {
                ("ψ(u) = 1 − L′(0)·Φ(p)/p·Z(u, Φ(p))", "Landriault, Renaud and Zhou (2011), for the rate p")
            }
            Ruin::Parisian(_) | Ruin::Inspected(_) => (
                "E[exp(−q·τ)] = (p·Z(u) − q·(Φ(p + q)/Φ(q) − 1)·Z(u, Φ(p + q)))/(p + q)",
                "Albrecher, Ivanovs and Zhou (2016), for the rate p",
            ),
            Ruin::Drawdown(_) => {
                ("E[exp(−q·τ)] = Z(a) − q·W(a)²/W′(a)", "Avram, Kyprianou and Pistorius (2004), for the drawdown a")
            }
            Ruin::Injections(_) => return vec![],
        };
        let of_tax = ("1 − ψ(u) becomes its power 1/(1 − g)", "Albrecher and Hipp (2007), for the tax g");
        [of_ruin].into_iter().chain(rules.tax.as_ref().map(|_| of_tax)).collect()
    }

    pub(super) fn identity_blocks(&self, identity: &Identity, in_steps: bool) -> Vec<Block> {
        let mut rows = vec![];
        if !identity.exponent.is_opaque() && is_printable(&identity.exponent) {
            rows.push(("Laplace exponent", vec![vec![Signs("L(s) = "), Formula(identity.exponent.clone())]]));
        }
        let is_derived = identity.formula.as_ref().is_some_and(|(formula, _)| !formula.is_rational());
        if in_steps && is_derived {
            rows.push(("scale function", vec![vec![words("W has the Laplace transform "), Signs("1/(L(s) − q)")]]));
            let lines = self
                .identities()
                .into_iter()
                .flat_map(|(identity, source)| [vec![Signs(identity)], vec![words(source)]]);
            rows.push(("identity", lines.collect()));
        }
        let mut blocks = Vec::from_iter((!rows.is_empty()).then_some(Block::Rows(rows)));
        match &identity.formula {
            Some((formula, accuracy)) => blocks.extend([
                Block::Display(vec![self.subject(), Formula(formula.clone())]),
                Block::Paragraph(vec![vec![words(accuracy.to_string())]]),
            ]),
            None => blocks.push(Block::Paragraph(vec![vec![words(NO_FORMULA)]])),
        }
        blocks
    }
}
