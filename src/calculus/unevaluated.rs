//! Integrals, sums and products without a closed form. They stay as they are written, and get digits on demand.

use std::fmt;

use super::choice::has_moving_jump;
use super::numerical::Body;
use super::{CalculusError, Extended};
use crate::algebra::expr::{Operator, Written};
use crate::algebra::{Expr, Kind, Symbol};
use crate::error::{Result, require};
use crate::monitor::Monitor;
use crate::number::{Accuracy, Ball};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Repeated {
    Integral,
    Sum,
    Product,
}

/// The arguments are the body, and then the ends that are finite.
struct Binder {
    kind: Repeated,
    /// How many binders are nested in it. That numbers its variable.
    depth: usize,
    is_finite: [bool; 2],
    monitor: Monitor,
}

impl fmt::Debug for Binder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}({}, {:?})", self.kind, self.depth, self.is_finite)
    }
}

/// A name for a bound variable that none of the formulas uses.
pub(super) fn fresh_name(formulas: &[Expr]) -> Expr {
    let names = ["z", "w", "v"].map(String::from).into_iter().chain((1..).map(|index| format!("z{index}")));
    let is_free = |name: &Expr| !formulas.iter().any(|formula| formula.has(&name.symbols()[0]));
    names.map(|name| Expr::symbol(&name)).find(is_free).unwrap_or_else(|| 0.into())
}

impl Repeated {
    /// The body for `x` between two ends. Only the lower may be `Below`, and only the upper `Above`.
    pub fn of(self, body: &Expr, x: &Symbol, ends: [&Extended; 2], monitor: &Monitor) -> Result<Expr> {
        fn depth(formula: &Expr) -> usize {
            let inner =
                |node: &Expr| node.operator::<Binder>().map(|(binder, parts)| (binder.depth + 1).max(depth(&parts[0])));
            Expr::nodes([formula]).into_iter().filter_map(inner).max().unwrap_or(0)
        }
        let is_estimate = |formula: &Expr| formula.accuracy() >= Accuracy::Estimated && formula.has(x);
        let instead = "do the inner integrals in closed form, or give their values as definitions";
        require(
            depth(body) < 2 || !is_estimate(body),
            CalculusError::Unsupported { what: "a threefold numerical integral or series", instead },
        )?;

        let finite: Vec<Expr> = ends.iter().filter_map(|end| end.finite().cloned()).collect();
        let is_finite = ends.map(|end| end.finite().is_some());
        let binder = Binder { kind: self, depth: depth(body), is_finite, monitor: monitor.clone() };
        let body = body.at(x, binder.variable().expr());
        Ok(Expr::applied(binder, [vec![body], finite].concat()))
    }
}

impl Binder {
    fn variable(&self) -> Symbol {
        Symbol::Indexed('b', self.depth)
    }

    fn ends(&self, arguments: &[Expr]) -> [Extended; 2] {
        let end = |side: usize, place: usize, infinite| {
            if self.is_finite[side] { Extended::Finite(arguments[place].clone()) } else { infinite }
        };
        [end(0, 1, Extended::Below), end(1, arguments.len() - 1, Extended::Above)]
    }
}

impl Operator for Binder {
    fn written(&self, arguments: &[Expr]) -> Written {
        let x = fresh_name(arguments);
        let [from, to] = self.ends(arguments).map(|end| end.written());
        Written::call(
            ["integrate", "sum", "prod"][self.kind as usize],
            &[arguments[0].at(&self.variable(), &x), x, from, to],
        )
    }

    fn enclose(&self, arguments: &[Expr], values: &[(Symbol, Ball)], precision: u32) -> Result<Ball> {
        let body = Body::new(&arguments[0], &self.variable(), values, precision.max(64), &self.monitor);
        if self.kind == Repeated::Integral {
            return Ok(body.integral(&self.ends(arguments))?.value);
        }
        let whole = |end: Extended| -> Result<Option<i64>> {
            let instead = "give the bounds of a sum whole values, and its lower bound a finite one";
            let unsupported = CalculusError::Unsupported { what: "a sum between these bounds", instead };
            Ok(end.finite().map(|end| end.whole().ok_or(unsupported)).transpose()?)
        };
        let ([from, to], is_product) = (self.ends(arguments).map(whole), self.kind == Repeated::Product);
        match (from?.unwrap_or(0), to?) {
            (from, Some(to)) => body.finite(from, to, is_product),
            (from, None) => body.infinite(from, is_product),
        }
    }

    fn accuracy(&self) -> Accuracy {
        if self.kind == Repeated::Integral || !self.is_finite[1] { Accuracy::Estimated } else { Accuracy::Certified }
    }

    /// Leibniz's rule.
    fn derivative(&self, node: &Expr, symbol: &Symbol) -> Option<Expr> {
        let Kind::Applied(_, arguments) = node.kind() else { return None };
        let has_moving_end = arguments[1..].iter().any(|end| end.has(symbol));
        let is_blocked = match self.kind {
            Repeated::Integral => has_moving_jump(&arguments[0], [symbol, &self.variable()]),
            Repeated::Sum => has_moving_end,
            Repeated::Product => true,
        };
        if is_blocked {
            return None;
        }
        let at_end = |end: &Extended| match end.finite().filter(|end| end.has(symbol)) {
            Some(end) => arguments[0].at(&self.variable(), end) * end.derivative(symbol),
            None => 0.into(),
        };
        let [from, to] = self.ends(arguments);
        Some(
            node.with_children([&[arguments[0].derivative(symbol)], &arguments[1..]].concat()) + at_end(&to)
                - at_end(&from),
        )
    }

    fn folded(&self, arguments: &[Expr]) -> Option<Expr> {
        let is_empty = self.kind == Repeated::Integral && arguments.len() == 3 && arguments[1] == arguments[2];
        (self.kind != Repeated::Product && arguments[0].is_zero() || is_empty).then(|| 0.into())
    }

    fn bound(&self) -> Option<Symbol> {
        Some(self.variable())
    }
}
