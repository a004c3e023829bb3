//! Simple roots with their coefficients, as a method other than the split hands them to a closed form.

use std::sync::Arc;

use super::exact::Exact;
use super::spectrum::Proved;
use super::terms::Terms;
use super::{Site, Source, Table};
use crate::algebra::{ExponentialSum, Expr, Term};
use crate::number::Ball;
use crate::roots::Point;

#[derive(Clone)]
pub struct Mode {
    pub root: Point,
    pub coefficient: Ball,
}

#[derive(Clone)]
pub struct Pole {
    pub point: Point,
    pub order: usize,
    pub formula: Option<Expr>,
}

/// All the roots and poles on the right, which are disjoint.
#[derive(Clone)]
pub struct Modes {
    pub roots: Vec<Mode>,
    pub poles: Vec<Pole>,
}

impl Modes {
    pub(super) fn sorted(mut self) -> Modes {
        Ball::sort(&mut self.roots, |mode| &mode.root.value);
        Ball::sort(&mut self.poles, |pole| &pole.point.value);
        self
    }

    pub fn sum(&self) -> ExponentialSum<Ball> {
        let term = |Mode { root, coefficient }: &Mode| Term {
            coefficient: coefficient.clone(),
            rate: root.value.clone(),
            power: 0,
            paired: root.paired,
        };
        ExponentialSum { terms: self.roots.iter().map(term).collect() }
    }

    /// The roots, and then the poles.
    fn table(&self) -> Table {
        let roots = self.roots.iter().map(|mode| Site::new(mode.root.clone(), Source::Search, 1, 0));
        let poles = self.poles.iter().map(|pole| Site::new(pole.point.clone(), Source::Search, 0, pole.order));
        Table { sites: roots.chain(poles).collect() }
    }

    /// Its table and terms. `reference` is the same at another precision.
    pub(super) fn enclosed(&self, reference: &Modes) -> (Proved, Terms) {
        let (table, known) = (self.table(), reference.table().sites);
        let is_alike = |(site, known): (&Site, &Site)| site.paired == known.paired && site.value.overlaps(&known.value);
        let is_as_reference = table.sites.len() == known.len() && table.sites.iter().zip(&known).all(is_alike);
        (
            Proved { table: Arc::new(table), is_as_reference },
            Terms { sum: self.sum(), sites: (0..self.roots.len()).collect() },
        )
    }

    /// The formulas of its poles, for the sites of a table at any precision.
    pub(super) fn exact(&self, table: &Table) -> Exact {
        let formula = |site: &Site| {
            let pole = self.poles.iter().find(|pole| site.poles > 0 && pole.point.value.overlaps(&site.value))?;
            Some(vec![pole.formula.clone()?])
        };
        Exact::of_sites(table.sites.iter().map(formula).collect())
    }
}
