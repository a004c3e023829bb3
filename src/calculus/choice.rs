//! A value that depends on a sign which is not yet known, and the places where a formula is not smooth.

use std::cmp::Ordering;

use super::SpecialFunction;
use crate::algebra::expr::{Operator, Written};
use crate::algebra::symbolic::Ring;
use crate::algebra::{Expr, Symbol};
use crate::error::Result;
use crate::number::{Ball, Field};

/// A formula with more kinks than this is too rough to be split at them.
const MOST_KINKS: usize = 40;

/// Of three arguments, the second if the first has one of these signs, and else the third.
#[derive(Debug)]
pub struct Choice(Vec<Ordering>);

impl Choice {
    pub fn of(holds: impl Fn(Ordering) -> bool, test: Expr, then: Expr, otherwise: Expr) -> Expr {
        let signs = [Ordering::Less, Ordering::Equal, Ordering::Greater].into_iter().filter(|sign| holds(*sign));
        Expr::applied(Choice(signs.collect()), vec![test, then, otherwise])
    }

    fn chosen<'a>(&self, sign: Ordering, arguments: &'a [Expr]) -> &'a Expr {
        &arguments[if self.0.contains(&sign) { 1 } else { 2 }]
    }
}

impl Operator for Choice {
    fn written(&self, arguments: &[Expr]) -> Written {
        Written::call("if", arguments)
    }

    fn enclose(&self, arguments: &[Expr], values: &[(Symbol, Ball)], precision: u32) -> Result<Ball> {
        let at = |formula: &Expr| formula.enclose_at(values, precision);
        let test = at(&arguments[0])?;
        if let Some(sign) = if test.vanishes() { Some(Ordering::Equal) } else { test.sign() } {
            return at(self.chosen(sign, arguments));
        }
        let (then, otherwise) = (at(&arguments[1])?, at(&arguments[2])?);
        Ok(then.clone().widened(then.minus(&otherwise).upper()))
    }

    fn folded(&self, arguments: &[Expr]) -> Option<Expr> {
        Some(self.chosen(arguments[0].sign().ok()??, arguments).clone())
    }
}

/// If the node is made of two smooth branches, the formula whose sign decides, and the branches.
fn branches(node: &Expr) -> Option<(&Expr, [Expr; 2])> {
    if let Some((_, [test, then, otherwise])) = node.operator::<Choice>() {
        return Some((test, [then.clone(), otherwise.clone()]));
    }
    let inner = SpecialFunction::Modulus.arguments(node).map(|arguments| &arguments[0]).or(node.modulus_of())?;
    Some((inner, [inner.clone(), -inner]))
}

/// Smooth formulas, one of which is zero wherever `formula` has a kink or a jump in the variables. `None` if there
/// are too many such places.
pub fn kinks(formula: &Expr, variables: &[Symbol]) -> Option<Vec<Expr>> {
    let varies = |node: &&Expr| variables.iter().any(|variable| node.has(variable));
    let nodes: Vec<&Expr> = Expr::nodes([formula]).into_iter().filter(varies).collect();
    if nodes.iter().any(|node| SpecialFunction::Floor.arguments(node).is_some()) {
        return None;
    }

    let mut pending: Vec<Expr> = nodes.iter().filter_map(|node| Some(branches(node)?.0.clone())).collect();
    let mut smooth = vec![];
    while let Some(test) = pending.pop() {
        match Expr::nodes([&test]).into_iter().filter(varies).find_map(|node| Some((node, branches(node)?.1))) {
            Some((rough, both)) => {
                pending.extend(both.map(|branch| test.replace(&|node| (node == rough).then(|| branch.clone()))));
            }
            None if !smooth.contains(&test) => smooth.push(test),
            None => {}
        }
        if pending.len() + smooth.len() > MOST_KINKS {
            return None;
        }
    }
    Some(smooth)
}

/// The formula as it is around a point that is no kink, without the moduli whose branches would cancel.
pub fn branch_at(formula: &Expr, variable: &Symbol, point: &Expr) -> Expr {
    let resolved = formula.replace(&|node| {
        let (inner, [above, below]) = branches(node).filter(|_| node.operator::<Choice>().is_none())?;
        let sign = inner.at(variable, point).sign().ok()?.filter(|sign| sign.is_ne())?;
        Some(branch_at(&if sign.is_gt() { above } else { below }, variable, point))
    });
    if resolved == *formula { resolved } else { Ring::simplify(&resolved).unwrap_or(resolved) }
}
