//! The ruin transform at a discount that varies: at complex points, and as a series about a real one.

use super::lundberg::Site;
use super::split::Split;
use super::{Lundberg, Penalty};
use crate::algebra::{Dual, ExponentialSum, Expr, Series, Symbol, Tape};
use crate::error::Result;
use crate::number::{Ball, Field, Scalar};
use crate::roots::escalate;

impl Lundberg {
    /// A function from a discount `q` to `E[exp(-q·τ); τ < ∞]` as an exponential sum in the capital.
    pub fn transform(&self) -> Result<impl Fn(&Ball) -> Result<ExponentialSum<Ball>> + Sync + '_> {
        let split = Split::new(self, Penalty::none())?;
        Ok(move |discount: &Ball| {
            let mut guesses = None;
            escalate(discount.precision(), 2, |working| {
                let discount = discount.with_precision(working);
                let sites = self.solve(&|_| Ok(discount.clone()), &mut guesses, working)?;
                split.expand(self, &sites, &discount, &discount)
            })
        })
    }

    /// The same sum with coefficients and rates as Taylor series in `q - discount`, of `length` terms.
    ///
    /// Each root is an implicit function of `q`. Differentiating its equation gives one coefficient after another.
    pub fn expansion(&self, discount: &Expr, length: usize, precision: u32) -> Result<ExponentialSum<Series<Ball>>> {
        let split = Split::new(self, Penalty::none())?;
        let mut guesses = None;
        escalate(precision, 2, |working| {
            let (centre, premium) = (discount.enclose(working)?, self.kernel.premium.enclose(working)?);
            let variable = Series::variable(centre.clone(), length);
            let lift = |site: &Site<Ball>| -> Result<Site<Series<Ball>>> {
                self.monitor.proceed()?;
                let formula = site.factor.map(|factor| self.poles.factors[factor].formula.as_ref());
                let tape = formula
                    .flatten()
                    .map(|formula| Tape::new([formula], &[Symbol::Wait, Symbol::Claim]))
                    .transpose()?;
                let mut terms = vec![site.value.clone()];
                if site.factor.is_none() || tape.is_some() {
                    let slope = self
                        .implicit(&tape, &Dual::variable(site.value.clone()), &premium, &Dual::fixed(centre.clone()))
                        .slope;
                    for k in 1..length {
                        let rest = self.implicit(&tape, &Series::new(terms.clone(), k + 1), &premium, &variable);
                        terms.push(rest.coefficient(k as i64).over(&slope).negated());
                    }
                }
                let value = Series::new(terms, length);
                Ok(Site {
                    value,
                    centre: site.centre.clone(),
                    paired: site.paired,
                    order: site.order,
                    factor: site.factor,
                })
            };
            let sites = self.solve(&|bits| discount.enclose(bits), &mut guesses, working)?;
            split.expand(self, &sites.iter().map(lift).collect::<Result<Vec<_>>>()?, &variable, &centre)
        })
    }

    /// The equation that a site satisfies: that of its factor if it has a tape, else the Lundberg equation.
    fn implicit<S: Scalar<Base = Ball>>(&self, tape: &Option<Tape>, s: &S, premium: &Ball, discount: &S) -> S {
        let t = s.scaled(premium).plus(discount).negated();
        match tape {
            Some(tape) => tape.run(&[t, s.clone()]).remove(0),
            None => self.value(&t, s),
        }
    }
}
