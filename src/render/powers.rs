//! The sum of powers of a lattice walk, as a page, as a derivation and as JSON.

use Piece::{Formula, Signs};
use serde_json::{Value, json};

use super::json_parts::{complex, members, plain};
use super::page::{Block, Line, Piece, words};
use super::report::{cancelling_note, is_printable, name, omitted_note, sentence};
use super::solution::{Solution, is_plain};
use crate::algebra::{Expr, Kind, Symbol, Term};
use crate::calculus::{Facts, Layout, SpecialFunction, tidy};
use crate::error::Result;
use crate::model::rational_polynomial;
use crate::number::Accuracy;
use crate::ruin::ListedPowers;

/// With more terms than this, the roots are not listed apart from the formula.
const MOST_LISTED: usize = 12;

impl ListedPowers {
    /// The terms in exact numbers, if those are short fractions, or in symbols.
    fn plain_terms(&self) -> Option<&[Term<Expr>]> {
        let is_fit = |term: &Term<Expr>| self.terms.is_empty() || is_plain(&term.coefficient) && is_plain(&term.rate);
        self.exact.as_deref().filter(|terms| terms.iter().all(is_fit))
    }

    /// The formula in [`ListedPowers::INDEX`]. With `in_names`, a root that is no rational function stands as its name.
    pub(super) fn written(&self, in_names: bool) -> Result<Expr> {
        let Some(terms) = self.plain_terms() else {
            return Ok(Expr::sum(self.terms.iter().map(|term| term.written.clone())));
        };
        let n = Self::INDEX.expr();
        let named = |node: &Expr| {
            let place = terms
                .iter()
                .position(|term| in_names && term.rate == *node && matches!(node.kind(), Kind::Applied(..)))?;
            Some(name('z', place + 1))
        };
        let term = |term: &Term<Expr>| {
            let short = |value: &Expr| match value.replace(&named) {
                value if value.is_rational() && self.coefficients.len() < 3 => {
                    tidy(&value, &Facts::default(), Layout::Shortest)
                }
                value => Ok(value),
            };
            Ok(short(&term.coefficient)? * n.powi(term.power as i64) * short(&term.rate)?.pow(&n))
        };
        Ok(Expr::sum(terms.iter().map(term).collect::<Result<Vec<_>>>()?))
    }

    pub(super) fn written_accuracy(&self) -> Accuracy {
        if self.plain_terms().is_some() { Accuracy::Exact } else { self.accuracy }
    }

    /// The capital in spans.
    pub(super) fn spans(&self) -> Expr {
        Symbol::Capital.expr() / self.span.clone()
    }

    /// The left side of the equation, with whole coefficients if they are rational.
    fn equation(&self) -> Expr {
        let z = Self::BASE.expr();
        let rest = match rational_polynomial(&self.coefficients) {
            Some(polynomial) => Expr::written_out(&polynomial.primitive(), &z),
            None => {
                Expr::sum(self.coefficients.iter().enumerate().rev().map(|(power, value)| value * z.powi(power as i64)))
            }
        };
        (&z - 1).powi(self.unit_roots as i64) * rest
    }

    fn equation_line(&self) -> Line {
        match Some(self.equation()).filter(|side| !side.is_opaque() && is_printable(side)) {
            Some(side) => vec![Formula(side), Signs(" = 0")],
            None => {
                vec![words(format!("a polynomial in z of degree {}", self.coefficients.len() - 1 + self.unit_roots))]
            }
        }
    }

    fn root_lines(&self) -> Vec<Line> {
        let (mut lines, mut number) = (vec![], 1);
        for term in self.terms.iter().filter(|term| term.power == 0).take_while(|_| self.terms.len() <= MOST_LISTED) {
            let names = if term.base.paired {
                vec![Formula(name('z', number)), Signs(", "), Formula(name('z', number + 1))]
            } else {
                vec![Formula(name('z', number))]
            };
            lines.push(term.base.line(names));
            number += 1 + usize::from(term.base.paired);
        }
        for (number, term) in (1..).zip(self.exact.iter().flatten().filter(|_| self.terms.is_empty())) {
            let value = term.rate.with_radicals();
            let value =
                tidy(&value, &Facts::default(), Layout::Shortest).ok().filter(Expr::is_rational).unwrap_or(value);
            lines.push(match value.kind() {
                Kind::Applied(..) => vec![Formula(name('z', number)), words(", a root in the unit disc")],
                _ => vec![Formula(name('z', number)), Signs(" = "), Formula(value)],
            });
        }
        lines
    }
}

pub fn json(listing: &ListedPowers, fields: &mut Value) -> Result<()> {
    let powers = listing.terms.iter().flat_map(|term| {
        members(term.base.paired).map(|mirrored| {
            json!({ "coefficient": complex(&term.coefficient, mirrored), "base": complex(&term.base, mirrored), "power": term.power })
        })
    });
    fields["equation"] = plain(&listing.equation());
    fields["span"] = plain(&listing.span.clone().into());
    fields["powers"] = powers.collect();
    fields["formula"] =
        plain(&listing.written(false)?.at(&ListedPowers::INDEX, SpecialFunction::Floor.of([&listing.spans()])));
    fields["accuracy"] = listing.written_accuracy().to_string().into();
    Ok(())
}

impl Solution {
    fn power_result(&self, listing: &ListedPowers) -> Result<Vec<Block>> {
        let index = vec![
            words("with "),
            Formula(ListedPowers::INDEX.expr()),
            Signs(" = "),
            Formula(SpecialFunction::Floor.of([&listing.spans()])),
        ];
        let label = match listing.written_accuracy() {
            _ if listing.terms.is_empty() && self.request.discount.is_zero() => {
                "exact, assuming that the parameters are valid, that the net-profit condition holds, and that the roots are simple".into()
            }
            _ if listing.terms.is_empty() => "exact, assuming that the parameters are valid, and that the roots are simple".into(),
            Accuracy::Exact => "exact".into(),
            accuracy => format!("{} digits, {accuracy}", self.request.digits.count()),
        };
        let cancelling = (listing.extra > 0 && listing.plain_terms().is_none()).then(|| cancelling_note(listing.extra));
        let notes = [vec![words(label)]].into_iter().chain(cancelling).chain(listing.negligible.map(omitted_note));
        Ok(vec![
            Block::Display(vec![self.subject(), Formula(listing.written(true)?)]),
            Block::Paragraph([index].into_iter().chain(notes).collect()),
        ])
    }

    pub(super) fn power_blocks(&self, listing: &ListedPowers) -> Result<Vec<Block>> {
        let rows = vec![
            ("span", vec![vec![Formula(listing.span.clone().into())]]),
            ("Lundberg equation", vec![listing.equation_line()]),
            ("roots", listing.root_lines()),
        ];
        Ok([Block::Rows(rows)].into_iter().chain(self.power_result(listing)?).collect())
    }

    /// The steps after the transform of one step.
    pub(super) fn power_steps(&self, listing: &ListedPowers) -> Result<Vec<Block>> {
        let change = vec![
            words("Each step is a multiple of the span "),
            Signs("h = "),
            Formula(listing.span.clone().into()),
            words(". So the equation is a polynomial in "),
            Signs("z = exp(−s·h)"),
            words("."),
        ];
        let mut blocks = vec![
            Block::Heading("3. The Lundberg equation"),
            Block::Paragraph(vec![change]),
            Block::Display(listing.equation_line()),
            Block::Heading("4. The roots"),
            sentence(
                "In the unit disc there are as many roots as the transform of the step has poles there, at the origin too.",
            ),
        ];
        blocks.extend(
            Some(listing.root_lines())
                .filter(|lines| !lines.is_empty())
                .map(|lines| Block::Rows(vec![("roots", lines)])),
        );
        blocks.extend([
            Block::Heading("5. The Wiener–Hopf factor"),
            sentence("Let R(y) be the product of 1 − z·y over those roots, and Q(y) that over those poles. The greatest loss, in spans, has the generating function K(y)."),
            Block::Display(vec![Signs("K(y) = R(1)·Q(y)/(Q(1)·R(y))")]),
            Block::Heading("6. Partial fractions"),
            sentence("The result at n spans is the coefficient of the n-th power of y in L(y). Each root gives one term."),
            Block::Display(vec![Signs("L(y) = (1 − K(y))/(1 − y)")]),
            Block::Heading("The result"),
        ]);
        Ok(blocks.into_iter().chain(self.power_result(listing)?).collect())
    }
}
