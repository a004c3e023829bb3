//! The special functions of the language. Each is one row of the table here, which gives it a value, a derivative, a
//! printed form and a built-in name.

use SpecialFunction::{Bessel, Modulus, RealPart, UpperGamma};

use crate::algebra::expr::{ExponentialIntegral, Operator, Written};
use crate::algebra::{Expr, Kind, Symbol};
use crate::error::Result;
use crate::number::{Ball, Field, Rational, Scalar, bessel_i, exact};

/// A function is written out up to this whole order.
const HIGHEST_ORDER: i64 = 200;

/// Encloses a formula at the point and the precision in question.
type At<'a> = &'a dyn Fn(&Expr) -> Result<Ball>;

/// All about one function. Its parts get the order and the point, which are the same where it has one argument.
struct Row {
    name: &'static str,
    /// Its signature and its line in the manual, unless the language has a built-in of its own for it.
    builtin: Option<[&'static str; 2]>,
    /// Whether it is real at real points below zero too.
    is_real_below_zero: bool,
    value: fn(&Expr, &Expr, At) -> Result<Ball>,
    /// The derivative, given that of the point; `None` if it has no formula.
    derivative: fn(&Expr, &Expr, Expr) -> Option<Expr>,
    /// A simpler formula that always takes its place.
    folded: fn(&Expr, &Expr) -> Option<Expr>,
    /// A formula in more basic functions, for the normal form.
    expanded: fn(&Expr, &Expr) -> Option<Expr>,
}

macro_rules! table {
    ($($(#[$doc:meta])* $function:ident => $row:expr,)*) => {
        /// The functions beyond arithmetic, powers, logarithms and waves that a formula may hold.
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub enum SpecialFunction {
            $($(#[$doc])* $function,)*
        }

        const TABLE: &[(SpecialFunction, Row)] = &[$((SpecialFunction::$function, $row),)*];
    };
}

table! {
    /// The upper incomplete gamma function, of an order and a point.
    UpperGamma => Row {
        name: "gamma",
        builtin: None,
        is_real_below_zero: false,
        value: |order, x, at| at(&(x.pow(order) * Expr::special(ExponentialIntegral(order.complement()), x))),
        derivative: |order, x, inner| Some(-x.pow(order - 1) * (-x).exp() * inner),
        folded: folded_upper_gamma,
        expanded: expanded_upper_gamma,
    },
    /// The modified Bessel function of the first kind, of an order and a point.
    Bessel => Row {
        name: "bessel_i",
        builtin: Some(["bessel_i(n, x)", "The modified Bessel function of the first kind."]),
        is_real_below_zero: false,
        value: |order, x, at| Ok(bessel_i(&at(order)?, &at(x)?)),
        derivative: |order, x, inner| Some((Bessel.of([&(order - 1), x]) + Bessel.of([&(order + 1), x])) / 2 * inner),
        folded: |order, x| match small(order)? {
            order @ ..0 => Some(Bessel.of([&(-order).into(), x])),
            order => x.is_zero().then(|| i64::from(order == 0).into()),
        },
        expanded: |order, x| {
            let order = small(order).filter(|order| *order >= 2)?;
            Some(Bessel.of([&(order - 2).into(), x]) - Bessel.of([&(order - 1).into(), x]) * (2 * order - 2) / x)
        },
    },
    Binomial => Row {
        name: "binomial",
        builtin: None,
        is_real_below_zero: true,
        value: |n, k, at| at(&binomial_by_gamma(n, k)),
        derivative: |_, _, _| None,
        folded: |n, k| {
            let k = k.whole().map(|k| n.whole().filter(|n| *n >= 0).map_or(k, |n| k.min(n.saturating_sub(k))));
            let k = k.filter(|k| *k <= crate::limits::DEGREE.most as i64)?;
            Some((0..k).fold(Expr::from(i64::from(k >= 0)), |product, j| product * (n - j) / (j + 1)))
        },
        expanded: |n, k| Some(binomial_by_gamma(n, k)),
    },
    Atan => Row {
        name: "atan",
        builtin: Some(["atan(x)", "The arc tangent."]),
        is_real_below_zero: true,
        value: |_, x, at| at(x).map(real).map(|x| Ball::complex(&x.integer(1), &x.real_part()).ln().imaginary_part()),
        derivative: |_, x, inner| Some((x * x + 1).powi(-1) * inner),
        folded: |_, x| small(x).filter(|whole| whole.abs() <= 1).map(|whole| Expr::raw(Kind::Pi) * whole / 4),
        expanded: |_, _| None,
    },
    Floor => Row {
        name: "floor",
        builtin: None,
        is_real_below_zero: true,
        value: |_, x, at| at(x).map(real).map(floor),
        derivative: |_, _, _| None,
        folded: |_, x| x.rational().map(|value| value.floor().into()),
        expanded: |_, _| None,
    },
    RealPart => Row {
        name: "re",
        builtin: None,
        is_real_below_zero: true,
        value: |_, x, at| Ok(at(x)?.real_part()),
        derivative: |_, _, inner| Some(RealPart.of([&inner])),
        folded: |_, x| x.rational().map(|_| x.clone()),
        expanded: |_, _| None,
    },
    Modulus => Row {
        name: "abs",
        builtin: None,
        is_real_below_zero: true,
        value: |_, x, at| Ok(at(x)?.abs()),
        derivative: |_, x, inner| match x.is_rational() {
            true => Some(Modulus.of([x]) / x * inner),
            false => Some(Modulus.of([x]) * RealPart.of([&(inner / x)])),
        },
        folded: |_, x| x.is_constant().then(|| x.modulus())?,
        expanded: |_, _| None,
    },
}

fn small(value: &Expr) -> Option<i64> {
    value.whole().filter(|whole| whole.abs() <= HIGHEST_ORDER)
}

/// The ball, or no value unless it is real.
fn real(value: Ball) -> Ball {
    if value.is_real() { value } else { Ball::indeterminate(value.precision()) }
}

fn floor(x: Ball) -> Ball {
    let whole = Ball::from_rational(&x.to_rational().floor(), x.precision());
    let is_clear = x.minus(&whole).is_positive() && whole.plus(&x.integer(1)).minus(&x).is_positive();
    if is_clear { whole } else { x.clone().widened(x.integer(1).upper()) }
}

fn binomial_by_gamma(n: &Expr, k: &Expr) -> Expr {
    (n + 1).gamma() / ((k + 1).gamma() * (n - k + 1).gamma())
}

fn folded_upper_gamma(order: &Expr, x: &Expr) -> Option<Expr> {
    match small(order) {
        Some(order @ 1..) => {
            let term = |k: u32| x.powi(k.into()) * exact::factorial(order as u32 - 1) / exact::factorial(k);
            Some(Expr::sum((0..order as u32).map(term)) * (-x).exp())
        }
        _ => (x.is_zero() && !order.is_negative().ok()? && !order.is_zero()).then(|| order.gamma()),
    }
}

/// `Γ(a + 1, x) = a·Γ(a, x) + x^a·exp(-x)` brings the constant term of the order into `[0, 1)`.
fn expanded_upper_gamma(order: &Expr, x: &Expr) -> Option<Expr> {
    if order.rational() == Some(&exact::ratio(1, 2)) {
        return Some(Expr::raw(Kind::Pi).sqrt() * x.sqrt().erfc());
    }
    let whole: Rational = order.constant_term()?.floor();
    match small(&whole.into())? {
        0 => None,
        1.. => Some((order - 1) * UpperGamma.of([&(order - 1), x]) + x.pow(order - 1) * (-x).exp()),
        _ => Some((UpperGamma.of([&(order + 1), x]) - x.pow(order) * (-x).exp()) / order),
    }
}

impl SpecialFunction {
    fn row(self) -> &'static Row {
        &TABLE[self as usize].1
    }

    /// Those that are built-ins as they stand, each with its signature and its line in the manual.
    pub fn builtins() -> impl Iterator<Item = (SpecialFunction, [&'static str; 2])> {
        TABLE.iter().filter_map(|(function, row)| Some((*function, row.builtin?)))
    }

    pub fn is_real_below_zero(self) -> bool {
        self.row().is_real_below_zero
    }

    pub fn of<const N: usize>(self, arguments: [&Expr; N]) -> Expr {
        Expr::applied(self, arguments.into_iter().cloned().collect())
    }

    /// As `of`, where a formula in more basic functions would be longer.
    pub fn unfolded<const N: usize>(self, arguments: [&Expr; N]) -> Expr {
        Expr::unfolded(self, arguments.into_iter().cloned().collect())
    }

    /// The arguments, if the formula is this function.
    pub fn arguments(self, formula: &Expr) -> Option<&[Expr]> {
        formula.operator::<SpecialFunction>().filter(|(named, _)| **named == self).map(|(_, arguments)| arguments)
    }
}

impl Operator for SpecialFunction {
    fn written(&self, arguments: &[Expr]) -> Written {
        Written::call(self.row().name, arguments)
    }

    fn enclose(&self, arguments: &[Expr], values: &[(Symbol, Ball)], precision: u32) -> Result<Ball> {
        let at = |formula: &Expr| formula.enclose_at(values, precision);
        (self.row().value)(&arguments[0], &arguments[arguments.len() - 1], &at)
    }

    fn derivative(&self, node: &Expr, symbol: &Symbol) -> Option<Expr> {
        let arguments = node.children();
        let (x, orders) = arguments.split_last()?;
        let is_fixed = !orders.iter().any(|order| order.has(symbol));
        is_fixed.then(|| (self.row().derivative)(arguments[0], x, x.derivative(symbol)))?
    }

    fn folded(&self, arguments: &[Expr]) -> Option<Expr> {
        (self.row().folded)(arguments.first()?, arguments.last()?)
    }

    fn expanded(&self, arguments: &[Expr]) -> Option<Expr> {
        (self.row().expanded)(arguments.first()?, arguments.last()?)
    }
}
