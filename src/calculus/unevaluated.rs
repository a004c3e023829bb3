//! Integrals, sums and products without a closed form. They stay as they are written, and get digits on demand.

use std::sync::Mutex;

use super::choice::has_moving_jump;
use super::{CalculusError, Extended};
use crate::algebra::expr::{Operator, Written};
use crate::algebra::{Expr, Function, Kind, Symbol};
use crate::error::{Result, require};
use crate::limits;
use crate::number::{Accuracy, Ball, Base, Field, Magnitude, half_line};

/// An estimate with fewer bits than this is taken for a sign of divergence.
const FEWEST_BITS: f64 = 14.0;
/// A formula with more nodes than this is not searched for a peak.
const LARGEST_QUADRATIC: usize = 60;
/// The most terms of a finite sum, and of an infinite one.
const MOST_TERMS: i64 = 100_000;
const LONGEST_SERIES: usize = 4096;
/// A slowly converging series is extrapolated from this many partial sums, this far apart.
const PARTIAL_SUMS: usize = 24;
const STRIDE: usize = 48;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Repeated {
    Integral,
    Sum,
    Product,
}

/// The arguments are the body, and then the ends that are finite.
#[derive(Debug)]
struct Binder {
    kind: Repeated,
    /// How many binders are nested in it. That numbers its variable.
    depth: usize,
    is_finite: [bool; 2],
}

/// A name for a bound variable that none of the formulas uses.
pub(super) fn fresh_name(formulas: &[Expr]) -> Expr {
    let names = ["z", "w", "v"].map(String::from).into_iter().chain((1..).map(|index| format!("z{index}")));
    let is_free = |name: &Expr| !formulas.iter().any(|formula| formula.has(&name.symbols()[0]));
    names.map(|name| Expr::symbol(&name)).find(is_free).unwrap_or_else(|| 0.into())
}

impl Repeated {
    /// The body for `x` between two ends. Only the lower may be `Below`, and only the upper `Above`.
    pub fn of(self, body: &Expr, x: &Symbol, ends: [&Extended; 2]) -> Result<Expr> {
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
        let binder = Binder { kind: self, depth: depth(body), is_finite: ends.map(|end| end.finite().is_some()) };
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

    /// The points between the ends where a quadratic in an exponent or a divisor turns, in rising order. A peak there
    /// may be too narrow for the nodes to meet it.
    fn peaks(&self, arguments: &[Expr], values: &[(Symbol, Ball)], precision: u32) -> Result<Vec<Expr>> {
        let (x, mut peaks) = (self.variable(), vec![]);
        let at = |formula: &Expr| formula.enclose_at(values, precision);
        let [from, to] = self.ends(arguments).map(|end| end.finite().map(at).transpose());
        let (from, to) = (from?, to?);
        for node in Expr::nodes([&arguments[0]]) {
            let inner = if let Kind::Call(Function::Exp, inner) = node.kind() { Some(inner) } else { node.divisor() };
            let polynomial = inner.filter(|inner| inner.has(&x) && inner.size() < LARGEST_QUADRATIC);
            let Some([_, slope, curvature]) =
                polynomial.and_then(|inner| <[Expr; 3]>::try_from(super::coefficients(inner, &x).ok()??).ok())
            else {
                continue;
            };
            let peak = -slope / curvature / 2;
            let place = at(&peak)?;
            let is_inside = from.iter().all(|from| place.minus(from).is_positive())
                && to.iter().all(|to| to.minus(&place).is_positive());
            peaks.extend((place.is_real() && place.is_finite() && is_inside).then_some((place, peak)));
        }
        Ball::sort(&mut peaks, |(place, _)| place);
        peaks.dedup_by(|a, b| a.0.overlaps(&b.0));
        Ok(peaks.into_iter().map(|(_, peak)| peak).collect())
    }

    /// Each half is taken outward from its own end, so that a singular point there is resolved.
    fn integral(&self, arguments: &[Expr], values: &[(Symbol, Ball)], precision: u32) -> Result<Ball> {
        let ([from, to], failure) = (self.ends(arguments), Mutex::new(None));
        let (peaks, one) = (self.peaks(arguments, values, precision)?, Expr::from(1));
        let mut points: Vec<&Expr> = from.finite().into_iter().chain(&peaks).chain(to.finite()).collect();
        let zero = Expr::from(0);
        points.extend(points.is_empty().then_some(&zero));

        let mut halves = vec![];
        for pair in points.windows(2) {
            let (from, to) = (pair[0], pair[1]);
            halves.extend([(from, (to - from) / 2, true, 1), (to, (from - to) / 2, true, -1)]);
        }
        halves.extend(to.finite().is_none().then(|| (points[points.len() - 1], one.clone(), false, 1)));
        halves.extend(from.finite().is_none().then(|| (points[0], -one, false, -1)));

        let (mut total, mut size) = (Ball::from_integer(0, precision), Magnitude::ZERO);
        for (end, unit, is_bounded, sign) in halves {
            let at = |y: &Ball| -> Result<Ball> {
                let working = precision + 16 + (-y.upper().log2()).max(0.0) as u32 * if end.is_zero() { 1 } else { 2 };
                let (y, unit) = (y.centre().with_precision(working), unit.enclose_at(values, working)?);
                let rest = if is_bounded { y.plus(&y.integer(1)).inverse() } else { y.integer(1) };
                let x = end.enclose_at(values, working)?.plus(&unit.times(&y).times(&rest));
                let value = arguments[0].enclose_at(&[&[(self.variable(), x)], values].concat(), working)?;
                Ok(value.times(&unit).times(&rest).times(&rest).with_precision(precision + 16))
            };
            let failed = |error| {
                failure.lock().map(|mut slot| *slot = Some(error)).ok();
                Ball::indeterminate(precision)
            };
            let size_at = |step: i32| {
                at(&Ball::from_f64(1.125f64.powi(step), 64)).map_or(f64::NAN, |value| value.centre().upper().log2())
            };
            require(!resurges((-20..120).map(size_at)), CalculusError::Unsettled("integral"))?;
            let half = half_line(&|y| vec![at(y).unwrap_or_else(failed)], precision + 8).remove(0);
            (size, total) = (size + half.centre().upper(), total.plus(&half.times_integer(sign)));
        }

        failure.into_inner().ok().flatten().map_or(Ok(()), Err)?;
        let is_settled =
            total.is_finite() && (total.radius().is_zero() || size.log2() - total.radius().log2() > FEWEST_BITS);
        require(is_settled, CalculusError::Unsettled("integral")).map(|()| total)
    }

    fn series(&self, arguments: &[Expr], values: &[(Symbol, Ball)], precision: u32) -> Result<Ball> {
        let whole = |end: &Extended| -> Result<Option<i64>> {
            let instead = "give the bounds of a sum whole values, and its lower bound a finite one";
            let unsupported = CalculusError::Unsupported { what: "a sum between these bounds", instead };
            Ok(end.finite().map(|end| end.whole().ok_or(unsupported)).transpose()?)
        };
        let [from, to] = self.ends(arguments).each_ref().map(whole);
        let (from, to, working) = (from?.unwrap_or(0), to?, precision + 32);
        let term = |k: i64, bits: u32| arguments[0].at(&self.variable(), k).enclose_at(values, bits);
        let is_product = self.kind == Repeated::Product;
        let (empty, join): (i64, fn(&Ball, &Ball) -> Ball) =
            if is_product { (1, Ball::times) } else { (0, Ball::plus) };

        if let Some(to) = to {
            limits::STEPS.admit(
                (to.saturating_sub(from).max(0) as usize).saturating_mul(limits::STEPS.most / MOST_TERMS as usize),
            )?;
            return (from..=to)
                .try_fold(Ball::from_integer(empty, working), |all, k| Ok(join(&all, &term(k, working)?)));
        }
        let size_at = |step: i32| {
            term(from + 1.25f64.powi(step) as i64, 64).map_or(f64::NAN, |value| value.centre().upper().log2())
        };
        require(!resurges((0..38).map(size_at)), CalculusError::Unsettled("sum"))?;

        let working = working + 4 * PARTIAL_SUMS as u32;
        let mut partial = vec![Ball::from_integer(empty, working)];
        while partial.len() <= LONGEST_SERIES {
            partial.push(join(&partial[partial.len() - 1], &term(from + partial.len() as i64 - 1, working)?));
            let (count, last) = (partial.len() - 1, &partial[partial.len() - 1]);
            let change = (count / 2..count).map(|k| partial[k].centre().minus(&last.centre()).upper());
            if count >= 32
                && count.is_power_of_two()
                && let change = change.fold(Magnitude::ZERO, Magnitude::max)
                && change < last.upper().doubled(-i64::from(precision))
            {
                return Ok(last.clone().widened(change));
            }
        }
        let [rough, value] = [LONGEST_SERIES / 2, LONGEST_SERIES].map(|last| extrapolated(&partial[..=last]));
        let value = value.clone().widened(value.minus(&rough).upper());
        // Extrapolation would also give a value to a series whose terms do not fall.
        let size = |k: usize| partial[k].minus(&partial[k - 1]).upper() + partial[k - 1].minus(&partial[k - 2]).upper();
        let falls = size(LONGEST_SERIES) < size(LONGEST_SERIES / 16).doubled(-1);
        require(falls && value.accuracy() > 2.0 * FEWEST_BITS, CalculusError::Unsettled("sum")).map(|()| value)
    }
}

/// Whether sizes, given as binary logarithms, die out and then come back. Both methods would stop in between.
fn resurges(sizes: impl Iterator<Item = f64>) -> bool {
    let (mut peak, mut trough) = (f64::NEG_INFINITY, f64::INFINITY);
    sizes.filter(|size| !size.is_nan()).map(|size| size.max(-1e9)).any(|size| {
        peak = peak.max(size);
        trough = if size < peak - 60.0 { trough.min(size) } else { trough };
        size > trough + 40.0
    })
}

/// Richardson's extrapolation of the last partial sums, as a polynomial in one over their number.
fn extrapolated(partial: &[Ball]) -> Ball {
    let counts: Vec<i64> = (0..PARTIAL_SUMS).map(|step| (partial.len() - 1 - step * STRIDE) as i64).collect();
    let weighed = |&count: &i64| {
        let others = counts.iter().filter(|&&other| other != count);
        others.fold(partial[count as usize].clone(), |value, other| {
            value.times_integer(count).over_integer(count - other)
        })
    };
    counts.iter().map(weighed).fold(partial[0].integer(0), |sum, value| sum.plus(&value))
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
        let precision = precision.max(64);
        if self.kind == Repeated::Integral {
            self.integral(arguments, values, precision)
        } else {
            self.series(arguments, values, precision)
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
