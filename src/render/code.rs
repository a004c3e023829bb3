//! The closed form as a function `psi(u)` in Python, R or Mathematica.

use std::collections::HashMap;

use super::solution::{Body, Solution, title};
use super::{Notation, glyphs, to_ascii};
use crate::algebra::{Expr, Kind, Symbol};
use crate::error::Result;
use crate::number::{Decimal, Digits};
use crate::ruin::{ListedTerm, RuinError};

/// With a higher power of `u`, the factors of a term may overflow or underflow although the term does not.
const SAFE_POWER: usize = 8;

impl ListedTerm {
    /// The term, with a high power written as `(scale·u·exp(-rate·u/k))^k`.
    fn for_doubles(&self, digits: Digits) -> Result<Expr> {
        let (k, u) = (self.power as i64, Symbol::Capital.expr());
        let amplitudes = if self.rate.paired { &self.amplitudes } else { &self.coefficient.parts };
        let size = amplitudes.iter().filter(|part| !part.is_zero()).map(Decimal::log10).reduce(f64::max);
        let Some(size) = size.filter(|_| self.power > SAFE_POWER) else { return Ok(self.written()) };

        let scale = Decimal::from_f64(10f64.powf(size / k as f64), 4);
        let whole = Expr::from(scale.to_rational()?).powi(k);
        let rest = |amplitude: &Decimal| (Expr::from(amplitude.to_rational()?) / &whole).in_decimals(digits);
        let wave = match self.rate.paired {
            true => self.wave([rest(&amplitudes[0])?, rest(&amplitudes[1])?]),
            false => rest(&amplitudes[0])?,
        };
        let base = Expr::decimal(scale) * &u * (-self.rate.real() * &u / k).exp();
        Ok(wave * Expr::raw(Kind::Power(base, k.into())))
    }
}

/// The formula with decimals for the constants that a program cannot name; `None` if a special function is left.
fn elementary(formula: &Expr, digits: Digits) -> Result<Option<Expr>> {
    let is_special = |node: &&Expr| matches!(node.kind(), Kind::Special(..) | Kind::Applied(..) | Kind::Constant(..));
    let special: Vec<&Expr> = Expr::nodes([formula]).into_iter().filter(is_special).collect();
    if special.is_empty() || !special.iter().all(|node| node.is_constant()) {
        return Ok(special.is_empty().then(|| formula.clone()));
    }
    let decimals =
        special.into_iter().map(|node| Ok((node, node.in_decimals(digits)?))).collect::<Result<HashMap<_, _>>>()?;
    Ok(Some(formula.replace(&|node| decimals.get(node).cloned())))
}

/// The formula with symbols that are all spelled differently in this notation, and its parameters as spelled.
fn with_parameters(formula: &Expr, notation: Notation) -> (Expr, Vec<String>) {
    let (mut parameters, mut changes) = (vec!["u".to_owned()], vec![]);
    for symbol in formula.symbols() {
        let Symbol::Named(name) = symbol else { continue };
        let mut names = [name.to_string()].into_iter().chain((2..).map(|index| format!("{name}{index}")));
        let free = names.find(|name| !parameters.contains(&glyphs::name(name, notation))).unwrap_or_default();
        parameters.push(glyphs::name(&free, notation));
        changes.extend((*free != **name).then(|| (symbol.clone(), Expr::symbol(&free))));
    }
    (formula.substitute(&changes), parameters)
}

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
            Body::Closed(_, listing) => {
                let terms = listing.terms.iter().map(|term| term.for_doubles(self.request.digits));
                Some(Expr::sum(terms.collect::<Result<Vec<_>>>()?))
            }
            Body::Constant(value, _) => Some(value.bare(true)),
            Body::Symbolic(outline) => outline.psi(&Symbol::Capital.expr(), true),
            Body::Open { .. } | Body::Horizon(_) => None,
        };
        let formula = formula.map(|formula| elementary(&formula, self.request.digits)).transpose()?.flatten();
        let (formula, parameters) = with_parameters(&formula.ok_or(unsupported)?, notation);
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
