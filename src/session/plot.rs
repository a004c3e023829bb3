//! Pictures, as SVG.

use super::sweep::Sweep;
use super::{Gap, Input, Note, Session, Table, TableOptions};
use crate::error::Result;
use crate::number::Digits;
use crate::render::plot;

/// More digits than this cannot be seen in a picture.
const VISIBLE_DIGITS: usize = 4;
/// The steps of a range without one. Each point of a query is a model of its own, so there are fewer of them.
const INTERVALS: i64 = 200;
const QUERY_INTERVALS: i64 = 50;
/// Roots get this many more digits, which keeps those of a cluster apart.
const ROOT_DIGITS: u32 = 4;

#[derive(Clone, Debug)]
enum Subject {
    Curves(Box<TableOptions>),
    Query { expression: Input, sweep: Input },
    Roots { discount: Option<Input> },
}

/// What [`Session::plot`] draws. A range `from:to` needs no step.
#[derive(Clone, Debug)]
pub struct PlotOptions {
    subject: Subject,
    /// Whether the vertical axis of curves is logarithmic.
    pub log: bool,
    /// The digits of each point, which are 4 unless they are given here.
    pub digits: Option<Digits>,
}

impl PlotOptions {
    fn of(subject: Subject) -> PlotOptions {
        PlotOptions { subject, log: false, digits: None }
    }

    /// The values of a table, over whichever of its capitals and its horizons are more.
    pub fn curves(table: TableOptions) -> PlotOptions {
        PlotOptions::of(Subject::Curves(Box::new(table)))
    }

    /// An expression against a top-level definition, whose values are given as `name=list`.
    pub fn query(expression: impl Into<Input>, sweep: impl Into<Input>) -> PlotOptions {
        PlotOptions::of(Subject::Query { expression: expression.into(), sweep: sweep.into() })
    }

    /// The roots and poles in the complex plane.
    pub fn roots(discount: Option<Input>) -> PlotOptions {
        PlotOptions::of(Subject::Roots { discount })
    }
}

/// A picture, with what is missing from it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Plot {
    /// The picture; `None` if none of its points has a value.
    pub svg: Option<String>,
    /// The points without a value.
    pub gaps: Vec<Gap>,
    /// The warnings on its input, and where ruin is certain.
    pub notes: Vec<Note>,
}

impl Plot {
    fn of(table: Table, log: bool) -> Result<Plot> {
        let svg = (table.gaps.is_empty() || !table.is_empty()).then(|| plot::curves(&table.found, log)).transpose()?;
        let notes = table.notes.into_iter().filter(|note| !matches!(note, Note::Shortfall { .. })).collect();
        Ok(Plot { svg, gaps: table.gaps, notes })
    }
}

impl Session {
    /// Draws the ruin probability, any query, or the roots and poles.
    pub fn plot(&self, options: &PlotOptions) -> Result<Plot> {
        let digits = options.digits.map_or_else(|| Digits::new(VISIBLE_DIGITS), Ok)?;
        self.work(|run| match &options.subject {
            Subject::Curves(table) => {
                Plot::of(TableOptions { digits, ..(**table).clone() }.table(run, Some(INTERVALS))?, options.log)
            }
            Subject::Query { expression, sweep } => {
                let sweep = Sweep { cross_check: None, values: Some(sweep), intervals: Some(QUERY_INTERVALS), digits };
                Plot::of(sweep.of_query(run, expression)?, options.log)
            }
            Subject::Roots { discount } => {
                let (evaluator, solver) = run.with_model()?;
                let form = solver.with_sites(Input::amount(discount.as_ref(), &evaluator)?)?;
                Ok(Plot {
                    svg: Some(plot::spectrum(&form.listing(digits.plus(ROOT_DIGITS))?)?),
                    gaps: vec![],
                    notes: run.notes(discount),
                })
            }
        })
    }
}
