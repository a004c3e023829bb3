//! Panels with all the integrals that do not depend on the discount.

use std::array::from_fn;

use rayon::prelude::*;

use super::convolution::{Block, ORDER, Square};
use super::equation::Equation;
use super::forcing::Forcing;
use super::layout::{Layout, Top};
use crate::error::Result;
use crate::numeric::legendre::{RULE, polynomials};

/// What one tail brings to a panel.
#[derive(Clone)]
pub struct Claims {
    /// The integrals of the tail, and of the mean penalty, against the polynomials.
    pub tail: [f64; ORDER],
    pub penalty: [f64; ORDER],
    pub within: Square,
    /// One for each lower panel.
    pub below: Vec<Block>,
}

#[derive(Clone)]
pub struct Panel {
    pub from: f64,
    pub to: f64,
    /// The means of the premium times each pair of polynomials.
    pub premium: Square,
    /// One for each tail.
    pub claims: Vec<Claims>,
}

pub struct Mesh<'a> {
    pub equation: &'a Equation,
    pub forcing: &'a Forcing,
    pub panels: Vec<Panel>,
    pub top: Top,
    /// The top of the second opinion.
    pub lower_top: f64,
}

impl Panel {
    pub fn width(&self) -> f64 {
        self.to - self.from
    }
}

impl<'a> Mesh<'a> {
    pub fn new(equation: &'a Equation, forcing: &'a Forcing, layout: &Layout) -> Result<Mesh<'a>> {
        Mesh { equation, forcing, panels: vec![], top: layout.top, lower_top: layout.lower_top }.with_ends(&layout.ends)
    }

    /// The mesh with these ends. It keeps the integrals of the panels that stay.
    pub fn with_ends(&self, ends: &[f64]) -> Result<Mesh<'a>> {
        let Mesh { equation, forcing, .. } = *self;
        let known = |pair: &[f64]| self.panels.iter().position(|panel| [panel.from, panel.to] == pair);
        let kept: Vec<Option<usize>> = ends.windows(2).map(known).collect();
        let panel = |place: usize| {
            equation.monitor.proceed()?;
            let (from, to, old) = (ends[place], ends[place + 1], kept[place].map(|old| &self.panels[old]));
            let (width, layer) = (to - from, equation.layer(from));
            let claims = equation.tails.iter().enumerate().map(|(index, tail)| {
                let old = old.map(|panel| &panel.claims[index]);
                let block = |lower: usize| match old.zip(kept[lower]) {
                    Some((old, lower)) => old.below[lower].clone(),
                    None => Block::between(tail, width, from - ends[lower + 1], ends[lower + 1] - ends[lower]),
                };
                let below = (0..place).map(block).collect();
                if let Some(&Claims { tail, penalty, within, .. }) = old {
                    return Claims { tail, penalty, within, below };
                }
                let (moments, penalty) = (tail.moments(from, width), forcing.on(tail, from, width));
                Claims { tail: from_fn(|a| width * moments[a]), penalty, within: Block::within(tail, width), below }
            });
            let mut premium = Square::default();
            for &(node, weight) in RULE.iter() {
                let (rate, values) = (weight * layer.premium(from + width * node), polynomials::<ORDER>(node));
                premium = from_fn(|a| from_fn(|b| premium[a][b] + rate * values[a] * values[b]));
            }
            Ok(Panel { from, to, premium, claims: claims.collect() })
        };
        let panels = (0..kept.len()).into_par_iter().with_max_len(1).map(panel).collect::<Result<_>>()?;
        Ok(Mesh { panels, ..*self })
    }
}
