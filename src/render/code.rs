//! The closed form as a function `psi(u)` in Python, R or Mathematica.

use super::solution::{Body, Solution, title};
use super::{Notation, glyphs, to_ascii};
use crate::algebra::Symbol;
use crate::error::Result;
use crate::ruin::RuinError;

impl Solution {
    /// How many digits the terms cancel, which code that runs in doubles will lose.
    pub fn cancelled_digits(&self) -> u32 {
        if let Body::Closed(_, listing) = &self.body { listing.extra } else { 0 }
    }

    pub fn code(&self, notation: Notation) -> Result<String> {
        let instead =
            "code needs a closed form whose roots are numbers or explicit formulas; `--set` gives symbols values";
        let unsupported = RuinError::Unsupported { what: "code for this result", instead };
        let formula = match &self.body {
            Body::Closed(_, listing) => listing.written(),
            Body::Constant(value, _) => value.bare(true),
            Body::Symbolic(outline) => outline.psi(&Symbol::Capital.expr(), true).ok_or(unsupported)?,
            _ => return Err(unsupported.into()),
        };
        let named = formula
            .symbols()
            .iter()
            .filter_map(|own| if let Symbol::Named(name) = own { Some(glyphs::name(name, notation)) } else { None });
        let parameters: Vec<String> = ["u".into()].into_iter().chain(named).collect();
        let what = if self.request.discount.is_zero() {
            "the probability of ruin"
        } else {
            "the discounted probability of ruin"
        };
        let mut notes = vec![to_ascii(&format!("{}: {what} from the capital u.", title(self.solver.model())))];
        if self.cancelled_digits() > 0 {
            notes.push(format!(
                "The terms cancel: arithmetic in doubles loses about {} of its 16 digits here.",
                self.cancelled_digits()
            ));
        }
        let comment =
            |open: &str, close: &str| notes.iter().map(|note| format!("{open} {note}{close}\n")).collect::<String>();
        let terms = notation.terms(&formula);
        // A long chain of additions would overflow the parser's stack in each of these languages.
        let listed = || {
            terms.iter().map(|term| {
                term.strip_prefix("+ ")
                    .map_or_else(|| term.replacen("- ", "-", usize::from(term.starts_with("- "))), String::from)
            })
        };
        Ok(match notation {
            Notation::Python => {
                let (imports, body) = (
                    "from math import cos, exp, fsum, log, pi, sin, sqrt",
                    listed().collect::<Vec<_>>().join(",\n        "),
                );
                format!(
                    "{imports}\n\n\n{}def psi({}):\n    return fsum([\n        {body},\n    ])\n",
                    comment("#", ""),
                    parameters.join(", ")
                )
            }
            Notation::R => {
                let body = listed().collect::<Vec<_>>().join(",\n    ");
                format!(
                    "{}psi <- function({}) {{\n  Reduce(`+`, list(\n    {body}\n  ), 0*u)\n}}\n",
                    comment("#", ""),
                    parameters.join(", ")
                )
            }
            _ => {
                format!("{}psi[{}_] := (\n  {}\n)\n", comment("(*", " *)"), parameters.join("_, "), terms.join("\n  "))
            }
        })
    }
}
