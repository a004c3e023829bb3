//! All the roots of one layer, in balls.
//!
//! In a large model they come from two tables of sites: the model's own, and that of its mirror image, in which
//! waits and claims have changed places. Where those hold anything but simple roots, and in a small model, the
//! characteristic polynomial is split into square-free factors, so that the order of each root is exact.

use std::sync::{Arc, OnceLock};

use super::IMPRECISE;
use super::fluid::Fluid;
use super::modes::Root;
use crate::algebra::univariate::square_free;
use crate::algebra::{Expr, Symbol};
use crate::calculus::{coefficients, factored};
use crate::error::{ErrorKind, Result, require};
use crate::monitor::Monitor;
use crate::number::{Ball, Field};
use crate::numeric::memo::remember;
use crate::roots::Zeros;
use crate::ruin::methods::wiener_hopf::{Discount, Lundberg, RuinTransform};
use crate::ruin::{Kernel, RuinError};

/// Up to this degree, the zeros of the expanded polynomial are found sooner than two tables.
const SMALL_DEGREE: usize = 10;

/// A polynomial in `s` as powers of square-free ones, whose coefficients may hold the discount.
pub struct Factors(Vec<(Vec<Expr>, usize)>);

impl Factors {
    pub fn of(polynomial: &Expr) -> Result<Factors> {
        if let Ok(function) = polynomial.to_rational_function(&Symbol::Step) {
            let lifted = |(part, order): (crate::algebra::Polynomial, usize)| {
                (part.coefficients().into_iter().map(Expr::from).collect(), order)
            };
            return Ok(Factors(square_free(&function.reduced().numerator).into_iter().map(lifted).collect()));
        }
        let varying = factored(polynomial)?.factors.into_iter().filter(|(factor, _)| factor.has(&Symbol::Step));
        let listed = |(factor, order): (Expr, i64)| {
            Ok((
                coefficients(&factor, &Symbol::Step)?.filter(|_| order > 0).ok_or(RuinError::NotRational)?,
                order as usize,
            ))
        };
        varying.map(listed).collect::<Result<_>>().map(Factors)
    }

    /// The zeros with their orders, both members of each pair.
    pub fn zeros(&self, discount: Discount, precision: u32) -> Result<Vec<(Ball, usize)>> {
        let mut zeros = vec![];
        for (factor, order) in self.0.iter().filter(|(factor, _)| factor.len() > 1) {
            let balls = |bits: u32| {
                let values = [(Symbol::Discount, discount(bits)?)];
                factor.iter().map(|coefficient| coefficient.enclose_at(&values, bits)).collect()
            };
            let points = Zeros::default().enclose(balls, precision)?;
            zeros.extend(points.iter().flat_map(|point| point.members()).map(|zero| (zero, *order)));
        }
        let all: Vec<Ball> = zeros.iter().map(|(zero, _)| zero.clone()).collect();
        require(crate::roots::are_disjoint(&all), IMPRECISE).map(|()| zeros)
    }
}

/// The search for the roots at one premium rate, for any discount.
pub struct Finder {
    pub kernel: Arc<Kernel>,
    monitor: Monitor,
    right: OnceLock<RuinTransform>,
    left: OnceLock<RuinTransform>,
}

impl Finder {
    pub fn new(kernel: Kernel, monitor: Monitor) -> Finder {
        Finder { kernel: Arc::new(kernel), monitor, right: OnceLock::new(), left: OnceLock::new() }
    }

    /// The roots of a kernel on the right, if they are all simple.
    fn simple(
        &self,
        cell: &OnceLock<RuinTransform>,
        kernel: impl FnOnce() -> Arc<Kernel>,
        discount: Discount,
        precision: u32,
    ) -> Result<Option<Vec<Ball>>> {
        let transform =
            remember(cell, || RuinTransform::new(Lundberg::new(kernel(), None, None, self.monitor.clone())?));
        match transform.and_then(|transform| transform.simple_roots(discount, precision)) {
            Err(error) if error.kind() != ErrorKind::Cancelled => Ok(None),
            roots => roots,
        }
    }

    /// The roots on the left, given those on the right.
    fn rising(
        &self,
        fluid: &Fluid<Expr>,
        right: &[Ball],
        discount: Discount,
        precision: u32,
    ) -> Result<Option<Vec<Ball>>> {
        let (premium, q) = (&self.kernel.balance.premium, discount(precision)?);
        if let Some(variance) = &fluid.variance {
            // There is one, and the product of all roots is known.
            let ends = &fluid.denominator[0] / &fluid.denominator[fluid.denominator.len() - 1] * 2 / variance;
            let root =
                right.iter().fold(ends.enclose(precision)?.times(&q).negated(), |rest, root| rest.over(root).negated());
            let root = if q.is_real() { root.real_part() } else { root };
            return Ok(root.is_finite().then(|| vec![root.negated()]));
        }
        if premium.is_zero() {
            return Ok(Some(vec![]));
        }
        let per_money = |bits: u32| Ok(discount(bits)?.over(&premium.enclose(bits)?));
        let mirrored = self.simple(&self.left, || Arc::new(self.kernel.mirrored()), &per_money, precision)?;
        let premium = premium.enclose(precision)?;
        let turned = |roots: Vec<Ball>| roots.iter().map(|root| root.plus(&q).over(&premium).negated()).collect();
        Ok(mirrored.filter(|roots| roots.len() == fluid.phases()).map(turned))
    }

    /// `None` if the model is small, or if the tables do not show as many simple roots as there are.
    pub fn by_tables(
        &self,
        fluid: &Fluid<Expr>,
        discount: Discount,
        precision: u32,
    ) -> Result<Option<Vec<Root<Ball>>>> {
        if fluid.degree() <= SMALL_DEGREE {
            return Ok(None);
        }
        let right = self.simple(&self.right, || self.kernel.clone(), discount, precision)?;
        let Some(right) = right.filter(|right| right.len() == fluid.falling()) else { return Ok(None) };
        let Some(left) = self.rising(fluid, &right, discount, precision)? else { return Ok(None) };

        let sides = right.into_iter().map(|rate| (rate, 1)).chain(left.into_iter().map(|rate| (rate, 0)));
        let roots: Vec<_> =
            sides.map(|(rate, falling)| Root { rate: rate.with_precision(precision), order: 1, falling }).collect();
        Ok((roots.iter().filter(|root| root.rate.contains_zero()).count() < 2).then_some(roots))
    }
}

/// The zeros as roots. The origin counts as on the right as far as the count of those needs it.
pub fn sided(zeros: Vec<(Ball, usize)>, falling: usize) -> Result<Vec<Root<Ball>>> {
    require(zeros.iter().all(|(zero, _)| zero.vanishes() || zero.sign().is_some()), IMPRECISE)?;
    let positive: usize = zeros.iter().filter(|(zero, _)| zero.is_positive()).map(|(_, order)| order).sum();
    let root = |(rate, order): (Ball, usize)| {
        let falling =
            if rate.vanishes() { falling.saturating_sub(positive) } else { order * usize::from(rate.is_positive()) };
        Root { rate, order, falling }
    };
    Ok(zeros.into_iter().map(root).collect())
}
