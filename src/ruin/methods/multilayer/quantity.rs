//! The boundary rows and the sources of each quantity.
//!
//! Here the layers go from a capital of zero outward. In the dual model that is from the top of the system down.

use std::sync::Arc;

use super::amount::{Amount, add_scaled, scaled};
use super::modes::Modes;
use super::payoff::{Payoff, Pole};
use super::system::{Ceiling, Floor, Layer, System};
use super::wave::{End, Wave};
use crate::algebra::{Expr, Term};
use crate::error::{Result, require};
use crate::ruin::RuinError;

/// What the equation is solved for.
#[derive(Clone)]
pub enum Unknown {
    /// The expected discounted penalty at ruin.
    Penalty(Payoff),
    RuinMoment(usize),
    DividendMoment(usize),
    /// The discounted probability of reaching this level before ruin.
    Reach(Expr),
    ScaleW,
    ScaleZ,
}

/// Which premium rate holds, counted from the lowest layer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Regime(pub usize);

impl Regime {
    pub const LOWEST: Regime = Regime(0);
    /// That above a threshold, where the premium has no steps of its own.
    pub const PAYING: Regime = Regime(1);
}

#[derive(Clone)]
pub struct Span<F> {
    pub regime: Regime,
    /// `None` if it goes on for ever.
    pub length: Option<F>,
}

/// What the equation of a model has to offer, in one number type.
pub trait Medium<F> {
    /// The modes at this multiple of the discount.
    fn modes(&self, regime: Regime, multiple: usize) -> Result<Arc<Modes<F>>>;

    /// The poles of the claim, where a penalty may need them.
    fn poles(&self) -> Result<Vec<Pole<F>>> {
        Ok(vec![])
    }

    /// Whether this formula is proved to be a root at the discount.
    fn is_root(&self, _tier: Regime, _formula: &Expr) -> bool {
        false
    }

    /// Whether a root above the threshold, at a lower multiple of the discount, is proved to be one at this multiple.
    fn is_shared(&self, _root: &F, _multiple: usize) -> bool {
        false
    }
}

/// What happens at the far end of the last span, if it has one.
pub enum Far<F> {
    /// The excess is paid out. These are the lower moments of the dividends there, from order 0 on.
    Reflects(Vec<Vec<F>>),
    /// The surplus stops and earns `value`, and its overshoot too if that counts.
    Absorbs { value: F, counts_overshoot: bool },
}

/// What is given, apart from the far end.
pub struct Given<F> {
    /// The derivatives of `z` at ruin in the insurance model, or the value at ruin in the dual one. Empty is zero.
    pub at_ruin: Vec<F>,
    /// For each span. A span beyond the end of the list has none.
    pub sources: Vec<Vec<Wave<F>>>,
    /// A span, and the jump on the way into it.
    pub jump: Option<(usize, Vec<F>)>,
}

impl<F> Default for Given<F> {
    fn default() -> Self {
        Given { at_ruin: vec![], sources: vec![], jump: None }
    }
}

/// The solution in one span.
pub struct Solved<F> {
    layer: Layer<F>,
    waves: Vec<Wave<F>>,
}

/// A function of the capital in one span: terms in its distance from the near end, and from the far one.
#[derive(Clone)]
pub struct Piece<F> {
    pub near: Vec<Term<F>>,
    pub far: Vec<Term<F>>,
}

impl<F: Amount> Piece<F> {
    /// The value, given the capital less each of the two ends. Only its real part has a meaning.
    pub fn at(&self, near: &F, far: &F) -> F {
        let value = |term: &Term<F>, u: &F| {
            term.coefficient.times(&u.power(term.power as i64)).times(&term.rate.times(u).negated().exponential())
        };
        let values = self.near.iter().map(|term| value(term, near)).chain(self.far.iter().map(|term| value(term, far)));
        values.fold(near.integer(0), |sum, value| sum.plus(&value))
    }

    fn polynomial(coefficients: Vec<F>) -> Self {
        let term =
            |(power, coefficient): (usize, F)| Term { rate: coefficient.integer(0), coefficient, power, paired: false };
        Piece { near: coefficients.into_iter().enumerate().map(term).collect(), far: vec![] }
    }
}

pub struct Setting<'a, F> {
    pub medium: &'a dyn Medium<F>,
    pub spans: Vec<Span<F>>,
    pub is_dual: bool,
}

fn binomial<F: Amount>(pattern: &F, n: usize, k: usize) -> F {
    (0..k).fold(pattern.integer(1), |product, j| product.times_integer((n - j) as i64).over_integer(j as i64 + 1))
}

impl<F: Amount> Setting<'_, F> {
    /// The end of a layer that lies towards ruin, and the other.
    fn ends(&self) -> [End; 2] {
        if self.is_dual { [End::Top, End::Bottom] } else { [End::Bottom, End::Top] }
    }

    fn is_bounded(&self) -> bool {
        self.spans.iter().all(|span| span.length.is_some())
    }

    fn ceiling(modes: &Modes<F>, far: Far<F>) -> Ceiling<F> {
        let fluid = &modes.fluid;
        match far {
            Far::Reflects(lower) => {
                Ceiling::Slopes(scaled(lower.last().unwrap_or(&fluid.unit), &fluid.zero().integer(lower.len() as i64)))
            }
            Far::Absorbs { value, .. } => Ceiling::Values(scaled(&fluid.unit, &value)),
        }
    }

    /// In the dual model a gain overshoots the far end.
    fn floor(modes: &Modes<F>, far: Far<F>) -> Floor<F> {
        let (fluid, zero) = (&modes.fluid, modes.fluid.zero());
        let mut memory = vec![zero.clone(); fluid.falling()];
        let mut add = |factor: &F, power: usize, values: &[F]| {
            let overshoot = Wave::monomial(zero.clone(), power, &fluid.at_restart(values));
            add_scaled(&mut memory, factor, &modes.memory_below(&overshoot));
        };
        match &far {
            Far::Reflects(lower) => {
                let order = lower.len();
                lower.iter().enumerate().for_each(|(k, values)| add(&binomial(&zero, order, k), order - k, values));
            }
            Far::Absorbs { value, counts_overshoot } => {
                add(value, 0, &fluid.unit);
                add(&zero.integer((*counts_overshoot).into()), 1, &fluid.unit);
            }
        }
        Floor { memory, reflects: matches!(far, Far::Reflects(_)) }
    }

    /// The solution in each span, at this multiple of the discount.
    pub fn solve(&self, multiple: usize, given: Given<F>, far: Far<F>) -> Result<Vec<Solved<F>>> {
        let (mut sources, mut layers) = (given.sources.into_iter(), vec![]);
        for (index, span) in self.spans.iter().enumerate() {
            layers.push(Layer {
                modes: self.medium.modes(span.regime, multiple)?,
                height: span.length.clone(),
                sources: sources.next().unwrap_or_default(),
                jump: given.jump.as_ref().filter(|(span, _)| *span == index).map(|(_, jump)| jump.clone()),
            });
        }

        let (modes, far) = (layers[0].modes.clone(), Some(far).filter(|_| self.is_bounded()));
        let (fluid, mut at_ruin) = (&modes.fluid, given.at_ruin);
        at_ruin.resize(fluid.falling(), fluid.zero());
        let system = if self.is_dual {
            layers.reverse();
            let ceiling = Some(Ceiling::Values(scaled(&fluid.unit, &at_ruin[0])));
            System { layers, floor: far.map(|far| Self::floor(&modes, far)), ceiling }
        } else {
            let floor = Some(Floor { memory: at_ruin, reflects: false });
            System { layers, floor, ceiling: far.map(|far| Self::ceiling(&modes, far)) }
        };

        let solution = system.solve()?;
        let mut solved: Vec<_> =
            system.layers.into_iter().zip(solution).map(|(layer, waves)| Solved { layer, waves }).collect();
        if self.is_dual {
            solved.reverse();
        }
        Ok(solved)
    }

    /// The value from a capital of zero. If that is ruin at once, it is the first derivative there that is not zero.
    pub fn at_zero(&self, solved: &[Solved<F>]) -> F {
        let (Solved { layer, waves }, fluid) = (&solved[0], &solved[0].layer.modes.fluid);
        let order = if self.is_dual { fluid.onset } else { usize::from(fluid.variance.is_some()) };
        let descents: Vec<_> =
            waves.iter().map(|wave| (0..order).fold(wave.clone(), |wave, _| wave.descent())).collect();
        let value = fluid.at_start(&layer.trace(&descents, self.ends()[0]).values);
        if order > 0 && !self.is_dual { value.negated() } else { value }
    }

    /// The value in each phase at the far end.
    fn at_far_end(&self, solved: &[Solved<F>]) -> Vec<F> {
        let Solved { layer, waves } = &solved[solved.len() - 1];
        layer.trace(waves, self.ends()[1]).values
    }

    /// The solution in one span, weighed by the law of the first phase.
    pub fn piece(&self, solved: &Solved<F>) -> Piece<F> {
        let (fluid, sign) = (&solved.layer.modes.fluid, if self.is_dual { -1 } else { 1 });
        let mut piece = Piece { near: vec![], far: vec![] };
        for wave in &solved.waves {
            let (rate, mut scale) = (wave.rate.times_integer(sign), wave.rate.integer(1));
            let terms = if wave.anchor == self.ends()[0] { &mut piece.near } else { &mut piece.far };
            for (power, part) in wave.parts.iter().enumerate() {
                let coefficient = fluid.at_start(part).times(&scale);
                terms.extend((!coefficient.vanishes()).then(|| Term {
                    coefficient,
                    rate: rate.clone(),
                    power,
                    paired: false,
                }));
                scale = scale.over_integer(-sign * (power as i64 + 1));
            }
        }
        piece
    }

    /// A piece for each span. Beyond a barrier there is one more, with the moments at the barrier given.
    fn pieces_with(&self, solved: &[Solved<F>], mut lower: Vec<Vec<F>>) -> Vec<Piece<F>> {
        let mut pieces: Vec<Piece<F>> = solved.iter().map(|solved| self.piece(solved)).collect();
        if self.is_bounded() {
            let (fluid, order) = (&solved[0].layer.modes.fluid, lower.len());
            lower.push(self.at_far_end(solved));
            let coefficient =
                |power: usize| fluid.at_start(&lower[order - power]).times(&binomial(&fluid.zero(), order, power));
            pieces.push(Piece::polynomial((0..=order).map(coefficient).collect()));
        }
        pieces
    }

    fn penalty(&self, payoff: &Payoff) -> Result<Vec<Solved<F>>> {
        let modes = self.medium.modes(self.spans[0].regime, 1)?;
        let zero = modes.fluid.zero();
        if self.is_dual {
            let given = Given { at_ruin: vec![zero.lift(&payoff.creeping)?], ..Given::default() };
            return self.solve(1, given, Far::Reflects(vec![]));
        }

        let poles = if payoff.needs_poles() { self.medium.poles()? } else { vec![] };
        let mut given = Given { at_ruin: payoff.memory(&modes, &poles)?, ..Given::default() };
        let (sources, mut level) = (payoff.sources(&modes.fluid, &poles)?, zero);
        for span in &self.spans {
            let modes = self.medium.modes(span.regime, 1)?;
            let placed = |(source, formula): &(Wave<F>, Option<Expr>)| {
                let is_outweighed = |mode: &Wave<F>| source.rate.minus(&mode.rate).is_right();
                require(span.length.is_some() || modes.rising.iter().all(is_outweighed), RuinError::Unintegrable)?;
                let is_root = |_: &usize| formula.as_ref().is_some_and(|rate| self.medium.is_root(span.regime, rate));
                Ok(Wave { root: modes.near(&source.rate).filter(is_root), ..source.moved(&level) })
            };
            given.sources.push(sources.iter().map(placed).collect::<Result<_>>()?);
            level = span.length.iter().fold(level, |level, length| level.plus(length));
        }
        self.solve(1, given, Far::Reflects(vec![]))
    }

    /// Each moment is a source for the next, at the same discount.
    fn ruin_moment(&self, order: usize) -> Result<Vec<Solved<F>>> {
        let mut solved = self.penalty(&Payoff::discounted_deficit(0.into()))?;
        for k in 1..=order {
            let sources =
                solved.iter().map(|solved| solved.as_sources(&solved.layer.modes.fluid.zero().integer(k as i64)));
            solved = self.solve(1, Given { sources: sources.collect(), ..Given::default() }, Far::Reflects(vec![]))?;
        }
        Ok(solved)
    }

    /// The moment of order `k` has `k` times the discount, and the one before it gives its slope at a barrier or its
    /// source above a threshold.
    fn dividend_moment(&self, order: usize) -> Result<Vec<Piece<F>>> {
        let below_threshold = self.medium.modes(Regime::LOWEST, 1)?;
        let (fluid, mut solved) = (&below_threshold.fluid, vec![]);
        let mut lower = vec![];
        for k in 1..=order {
            let mut given = Given::default();
            if self.is_bounded() {
                lower.push(if k == 1 { fluid.unit.clone() } else { self.at_far_end(&solved) });
            } else {
                let above_threshold = self.medium.modes(Regime::PAYING, k)?;
                let paid = below_threshold.premium.minus(&above_threshold.premium).times_integer(if self.is_dual {
                    -1
                } else {
                    1
                });
                let one = Wave {
                    root: above_threshold.origin(),
                    anchor: self.ends()[0],
                    ..Wave::monomial(fluid.zero(), 0, &fluid.unit)
                };
                let factor = paid.times_integer(k as i64);
                let mut sources = solved
                    .last()
                    .map_or_else(|| vec![one.scaled(&factor)], |last: &Solved<F>| last.as_sources(&factor));
                // Without a discount the roots are those of the moment before. With one, a few may be.
                for source in sources.iter_mut().filter(|_| above_threshold.origin().is_none()) {
                    source.root = above_threshold.near(&source.rate).filter(|_| self.medium.is_shared(&source.rate, k));
                }
                given.sources = vec![vec![], sources];
            }
            solved = self.solve(k, given, Far::Reflects(lower.clone()))?;
        }
        Ok(self.pieces_with(&solved, lower))
    }

    /// A scale function is fixed by its rows at zero alone, so its one span has no length and holds beyond its end.
    fn scale(&self, is_first: bool) -> Result<Vec<Solved<F>>> {
        let modes = self.medium.modes(Regime::LOWEST, 1)?;
        let (fluid, one) = (&modes.fluid, modes.fluid.zero().integer(1));
        let at_ruin = if is_first { vec![] } else { Payoff::discounted_deficit(0.into()).memory(&modes, &[])? };
        let far = match &fluid.variance {
            Some(variance) if is_first => {
                Far::Reflects(vec![scaled(&fluid.unit, &variance.inverse().times_integer(2))])
            }
            Some(_) => Far::Reflects(vec![]),
            None => {
                Far::Absorbs { value: if is_first { modes.premium.inverse() } else { one }, counts_overshoot: false }
            }
        };
        self.solve(1, Given { at_ruin, ..Given::default() }, far)
    }

    /// The quantity in each span, and beyond a barrier.
    pub fn pieces(&self, quantity: &Unknown) -> Result<Vec<Piece<F>>> {
        let within = |solved: Vec<Solved<F>>| solved.iter().map(|solved| self.piece(solved)).collect();
        Ok(match quantity {
            Unknown::Penalty(payoff) => self.pieces_with(&self.penalty(payoff)?, vec![]),
            Unknown::RuinMoment(order) => self.pieces_with(&self.ruin_moment(*order)?, vec![]),
            Unknown::DividendMoment(order) => self.dividend_moment(*order)?,
            Unknown::Reach(_) => {
                let value = self.medium.modes(Regime::LOWEST, 1)?.premium.integer(1);
                within(self.solve(1, Given::default(), Far::Absorbs { value, counts_overshoot: false })?)
            }
            Unknown::ScaleW => within(self.scale(true)?),
            Unknown::ScaleZ => within(self.scale(false)?),
        })
    }
}

impl<F: Amount> Solved<F> {
    /// Its values times a factor.
    fn as_sources(&self, factor: &F) -> Vec<Wave<F>> {
        let phases = self.layer.modes.fluid.phases();
        self.waves.iter().map(|wave| wave.map(|part| scaled(&part[..phases], factor))).collect()
    }
}
