//! Formulas that come in pieces, as those of a model with dividends do.

use Piece::{Formula, Signs};
use serde_json::{Value, json};

use super::json_parts::{plain, terms};
use super::page::{Block, Line, Piece, words};
use super::report::{cancelling_note, omitted_note};
use super::solution::{Solution, Subject};
use crate::algebra::{Expr, Symbol};
use crate::error::Result;
use crate::number::Accuracy;
use crate::ruin::{ListedPiece, ListedTerm, Piecewise};

impl ListedPiece {
    /// The formula in `u`, with each term as `write` gives it about the origin 0.
    pub(super) fn written_by(&self, write: impl Fn(&ListedTerm) -> Result<Expr>) -> Result<Expr> {
        let placed = |(term, origin): &(ListedTerm, Expr)| {
            Ok(write(term)?.at(&Symbol::Capital, Symbol::Capital.expr() - origin))
        };
        Ok(Expr::sum(self.terms.iter().map(placed).chain(self.formula.clone().map(Ok)).collect::<Result<Vec<_>>>()?))
    }

    fn written(&self) -> Result<Expr> {
        self.short.clone().map_or_else(|| self.written_by(|term| Ok(term.written())), Ok)
    }
}

/// The line that says where a piece holds.
pub(super) fn range(from: Option<&Expr>, to: Option<&Expr>) -> Line {
    let bound = |level: &Expr| Formula(level.clone());
    let range = match (from, to) {
        (Some(from), Some(to)) => vec![bound(from), Signs(" < u ≤ "), bound(to)],
        (_, Some(to)) => vec![Signs("u ≤ "), bound(to)],
        (from, None) => vec![Signs("u > "), Formula(from.cloned().unwrap_or_else(|| 0.into()))],
    };
    [vec![words("For ")], range, vec![words(":")]].concat()
}

pub fn json(formulas: &[(Subject, Piecewise)], fields: &mut Value) -> Result<()> {
    for (subject, listing) in formulas {
        let piece = |piece: &ListedPiece| {
            let placed = piece.terms.iter().flat_map(|(term, origin)| {
                terms(term).map(|mut fields| {
                    fields["origin"] = plain(origin);
                    fields
                })
            });
            let to = piece.to.as_ref().map_or_else(|| "inf".into(), plain);
            let mut fields = json!({ "from": plain(&piece.from), "to": to, "formula": plain(&piece.written()?) });
            if piece.formula.is_none() {
                fields["terms"] = placed.collect();
            }
            Ok(fields)
        };
        let name = if *subject == Subject::Ruin { "pieces" } else { "mean_dividends" };
        fields[name] = listing.pieces.iter().map(piece).collect::<Result<_>>()?;
        fields["accuracy"] = listing.accuracy.to_string().into();
    }
    Ok(())
}

impl Solution {
    pub(super) fn piece_blocks(&self, formulas: &[(Subject, Piecewise)]) -> Result<Vec<Block>> {
        let has_kernel = self.basis.model().has_kernel();
        let mut equations =
            if has_kernel { vec![("Lundberg equation", self.equation_lines()?)] } else { self.premium_rows()? };
        if let Some(above) = &self.above_threshold {
            let equation = above.kernel()?.equation(&above.insurance_discount(&self.request.discount)?.0)?;
            let side = equation.map(|equation| Symbol::Step.expr().powi(equation.origin) * equation.rest);
            let side = side.filter(|side| !side.is_opaque() && super::report::is_printable(side));
            equations.extend(side.map(|side| {
                (
                    if has_kernel { "above the threshold" } else { "equation at the top" },
                    vec![vec![Formula(side), Signs(" = 0")]],
                )
            }));
        }
        let mut blocks: Vec<Block> =
            [Block::Rows(equations)].into_iter().chain(if has_kernel { self.legend()? } else { None }).collect();

        let mut notes = vec![];
        for (subject, listing) in formulas {
            let name = if *subject == Subject::Ruin { self.subject() } else { Signs("V(u) = ") };
            if *subject == Subject::MeanDividends {
                let meaning =
                    vec![words("The mean of the discounted dividends until ruin is "), Signs("V(u)"), words(".")];
                blocks.push(Block::Paragraph(vec![meaning]));
            }
            for (place, piece) in listing.pieces.iter().enumerate() {
                blocks.extend([
                    Block::Paragraph(vec![range(Some(&piece.from).filter(|_| place > 0), piece.to.as_ref())]),
                    Block::Display(vec![name.clone(), Formula(piece.written()?)]),
                ]);
            }
            notes.extend(listing.negligible.map(omitted_note));
        }

        let extra = formulas.iter().map(|(_, listing)| listing.extra).max().unwrap_or(0);
        let label = match formulas[0].1.accuracy {
            Accuracy::Exact if self.request.discount.is_zero() => "exact, assuming that the parameters are valid, that the net-profit condition holds, and that the roots are simple".into(),
            Accuracy::Exact => "exact, assuming that the parameters are valid, and that the roots are simple".into(),
            accuracy => format!("{} digits, {accuracy}", self.request.digits.count()),
        };
        let notes = [vec![words(label)]].into_iter().chain((extra > 0).then(|| cancelling_note(extra))).chain(notes);
        blocks.push(Block::Paragraph(notes.collect()));
        Ok(blocks)
    }
}
