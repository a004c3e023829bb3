//! The delays in the transform of a wait: the factors `exp(d·t)` that put kinks into the law of the time of ruin.

use std::cell::RefCell;
use std::collections::HashMap;

use num_traits::{Signed, Zero};

use crate::algebra::symbolic::Ring;
use crate::algebra::{Expr, Function, Kind, Symbol};
use crate::number::Rational;
use crate::ruin::Kernel;

/// A kernel in which each factor with the delay `d` is multiplied by a marker of that delay and by `exp(d·γ)`.
pub struct Marked {
    /// Each once, and all above zero.
    pub delays: Vec<Rational>,
    kernel: Kernel,
}

/// The formula has a part whose delay is not known, or is not a plain factor.
struct Unknown;

const GAMMA: Symbol = Symbol::Indexed('g', 0);

fn marker(index: usize) -> Symbol {
    Symbol::Indexed('k', index)
}

fn is_marked(formula: &Expr) -> bool {
    formula.symbols().iter().any(|symbol| matches!(symbol, Symbol::Indexed('k', _)))
}

fn may_delay(factor: &Expr) -> bool {
    factor.has(&Symbol::Wait) && matches!(factor.kind(), Kind::Call(Function::Exp, _) | Kind::Special(..))
}

/// The delay of an exponential or a special function, and the factor times `exp(delay·γ)`.
fn delay(factor: &Expr) -> Result<(Rational, Expr), Unknown> {
    let argument = factor.children()[0];
    let slope = Ring::simplify(&argument.derivative(&Symbol::Wait)).map_err(|_| Unknown)?;
    let slope = slope.rational().ok_or(Unknown)?;
    Ok(match factor.kind() {
        Kind::Special(special, _) => {
            let delay = special.function.delay().ok_or(Unknown)? * slope;
            (delay.clone(), factor * (GAMMA.expr() * delay).exp())
        }
        _ => (slope.clone(), (argument + GAMMA.expr() * slope.clone()).exp()),
    })
}

fn marked(formula: &Expr, delays: &RefCell<Vec<Rational>>) -> Result<Expr, Unknown> {
    formula.fold(&mut HashMap::new(), &|node, mark| {
        let factors = match node.kind() {
            _ if !node.has(&Symbol::Wait) => return Ok(node.clone()),
            Kind::Product(factors) => factors.as_slice(),
            _ if may_delay(node) => std::slice::from_ref(node),
            Kind::Call(Function::Cos | Function::Sin, _) => return Err(Unknown),
            Kind::Power(_, exponent) if exponent.has(&Symbol::Wait) => return Err(Unknown),
            kind => {
                let children = node.children().into_iter().map(mark).collect::<Result<Vec<_>, _>>()?;
                let is_divisor =
                    matches!(kind, Kind::Power(_, exponent) if exponent.whole().is_some_and(i64::is_negative));
                let is_polynomial = node.is_arithmetic() && !is_divisor;
                return (is_polynomial || !children.iter().any(is_marked))
                    .then(|| node.with_children(children))
                    .ok_or(Unknown);
            }
        };

        let (mut total, mut parts) = (Rational::zero(), vec![]);
        for factor in factors {
            let (more, part) = if may_delay(factor) { delay(factor)? } else { (Rational::zero(), mark(factor)?) };
            total += more;
            parts.push(part);
        }
        if total.is_negative() {
            return Err(Unknown);
        }
        if total.is_positive() {
            let mut delays = delays.borrow_mut();
            let index = delays.iter().position(|known| *known == total).unwrap_or(delays.len());
            if index == delays.len() {
                delays.push(total);
            }
            parts.push(marker(index).expr());
        }
        Ok(Expr::product(parts))
    })
}

impl Marked {
    /// `None` if the kernel has no delays, or one that is not known.
    pub fn of(kernel: &Kernel) -> Option<Marked> {
        let delays = RefCell::default();
        let kernel = kernel.try_map(|formula| marked(formula, &delays)).ok()?;
        Some(Marked { delays: delays.into_inner(), kernel }).filter(|marked| !marked.delays.is_empty())
    }

    /// Whether a delay is hidden in a special function, whose value underflows at a huge discount.
    pub fn has_special(&self) -> bool {
        Expr::nodes(self.kernel.transforms.entries()).iter().any(|node| matches!(node.kind(), Kind::Special(..)))
    }

    /// The kernel at these values of the markers and of `γ`.
    pub fn at(&self, markers: impl IntoIterator<Item = Expr>, gamma: &Expr) -> Kernel {
        let values: Vec<_> = (0..).map(marker).zip(markers).chain([(GAMMA, gamma.clone())]).collect();
        let Ok(kernel) = self.kernel.try_map(|formula| Ok::<_, std::convert::Infallible>(formula.substitute(&values)));
        kernel
    }
}
