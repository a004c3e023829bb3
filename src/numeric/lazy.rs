//! Results that are computed only when, and as precisely as, their digits are asked for.

use std::sync::Arc;

use super::memo::Memo;
use crate::algebra::{Computable, Expr, Polynomial};
use crate::error::Result;
use crate::number::{Accuracy, Ball};

struct Lazy<F> {
    accuracy: Accuracy,
    is_slow: bool,
    polynomial: Option<Polynomial>,
    enclose: F,
}

impl<F: Fn(u32) -> Result<Ball> + Send + Sync> Computable for Lazy<F> {
    fn enclose(&self, precision: u32) -> Result<Ball> {
        (self.enclose)(precision)
    }

    fn accuracy(&self) -> Accuracy {
        self.accuracy.max(Accuracy::Certified)
    }

    fn is_slow(&self) -> bool {
        self.is_slow
    }

    fn polynomial(&self) -> Option<Polynomial> {
        self.polynomial.clone()
    }
}

/// The constant that `enclose` encloses, which is a root of `polynomial` if one is given.
pub fn algebraic(
    accuracy: Accuracy,
    polynomial: Option<Polynomial>,
    enclose: impl Fn(u32) -> Result<Ball> + Send + Sync + 'static,
) -> Expr {
    Expr::constant(Lazy { accuracy, is_slow: false, polynomial, enclose })
}

/// A constant that is cheap to enclose again.
pub fn value(accuracy: Accuracy, enclose: impl Fn(u32) -> Result<Ball> + Send + Sync + 'static) -> Expr {
    algebraic(accuracy, None, enclose)
}

/// A constant that is costly: see [`batch`].
pub fn costly(accuracy: Accuracy, enclose: impl Fn(u32) -> Result<Ball> + Send + Sync + 'static) -> Expr {
    batch(1, accuracy, move |bits| Ok(vec![enclose(bits)?])).remove(0)
}

/// Constants that are computed together, and remembered.
///
/// A method that estimates spends its own budget to reach the bits asked for. Once it has fallen short, it is not
/// asked for more.
pub fn batch(
    count: usize,
    accuracy: Accuracy,
    enclose: impl Fn(u32) -> Result<Vec<Ball>> + Send + Sync + 'static,
) -> Vec<Expr> {
    let (memo, enclose) = (Arc::new(Memo::<u32, Arc<Vec<Ball>>>::default()), Arc::new(enclose));
    let member = |index: usize| {
        let (memo, enclose) = (memo.clone(), enclose.clone());
        value(accuracy, move |bits| {
            let spent =
                |asked: u32, ball: &Ball| accuracy >= Accuracy::Estimated && ball.accuracy() < f64::from(asked) - 4.0;
            let known = memo.find(|&asked, balls| asked >= bits || spent(asked, &balls[index]));
            let balls = known.map_or_else(|| memo.get(bits, || enclose(bits).map(Arc::new)), Ok)?;
            Ok(balls[index].clone())
        })
    };
    (0..count).map(member).collect()
}

/// As [`batch`], for certified constants that are slow at high precision.
pub fn slow(count: usize, enclose: impl Fn(u32) -> Result<Vec<Ball>> + Send + Sync + 'static) -> Vec<Expr> {
    let marked = |value: Expr| {
        let enclose = move |bits| value.enclose(bits);
        Expr::constant(Lazy { accuracy: Accuracy::Certified, is_slow: true, polynomial: None, enclose })
    };
    batch(count, Accuracy::Certified, enclose).into_iter().map(marked).collect()
}

/// The value with a check on each enclosure, and with a label no better than that of its inputs.
pub fn wrapped(value: Expr, inputs: Accuracy, check: fn(Ball) -> Result<Ball>) -> Expr {
    let (accuracy, is_slow) = (value.accuracy().max(inputs), value.is_slow());
    Expr::constant(Lazy { accuracy, is_slow, polynomial: None, enclose: move |bits| check(value.enclose(bits)?) })
}

/// The value, labelled as an estimate if its inputs are. They may have steered its method without entering it.
pub fn resting_on(value: Expr, inputs: Accuracy) -> Expr {
    if inputs >= Accuracy::Estimated && value.accuracy() < inputs { wrapped(value, inputs, Ok) } else { value }
}
