//! A quantity as a function of the capital: sums of exponentials, piece by piece.

use std::sync::Arc;

use super::amount::{Amount, General};
use super::model::{AtDiscount, AtNode, InNames, MultiLayerModel};
use super::quantity::{Medium, Piece, Regime, Setting, Span, Unknown};
use crate::algebra::{Expr, Function, Term};
use crate::calculus::{Choice, Signs};
use crate::calculus::{Facts, Predicate, SpecialFunction};
use crate::error::Result;
use crate::limits;
use crate::number::{Accuracy, Ball, Field};
use crate::numeric::NumericError;
use crate::numeric::inversion::Node;
use crate::numeric::lazy;
use crate::numeric::memo::Memo;

/// The precision at which the terms of a formula are told apart.
const SHAPE_BITS: u32 = 128;
/// A model with at most this many roots has a formula in square roots.
const RADICAL_DEGREE: usize = 2;

#[derive(Clone)]
pub struct Profile(Arc<Inner>);

struct Inner {
    layered: Arc<MultiLayerModel>,
    quantity: Unknown,
    discount: Expr,
    /// Each with the capital at which it ends.
    regimes: Vec<(Regime, Option<Expr>)>,
    enclosed: Memo<u32, Arc<Vec<Piece<Ball>>>>,
}

impl Unknown {
    fn parameters(&self) -> Vec<&Expr> {
        match self {
            Unknown::Penalty(payoff) => payoff.parameters().collect(),
            Unknown::Reach(level) => vec![level],
            Unknown::RuinMoment(_) | Unknown::DividendMoment(_) | Unknown::ScaleW | Unknown::ScaleZ => vec![],
        }
    }

    fn is_scale(&self) -> bool {
        matches!(self, Unknown::ScaleW | Unknown::ScaleZ)
    }
}

impl Profile {
    /// A level to reach lies at or below a barrier, and in a layer that the facts decide.
    pub fn new(layered: Arc<MultiLayerModel>, quantity: Unknown, discount: Expr, facts: &Facts) -> Result<Profile> {
        let mut regimes = layered.ends.clone();
        if let Unknown::Reach(level) = &quantity {
            let passed = regimes[..regimes.len() - 1].iter().filter_map(|(_, end)| end.as_ref());
            let last = passed.take_while(|end| facts.signs(&(level - *end)).positive).count();
            regimes.truncate(last + 1);
            regimes[last].1 = Some(level.clone());
        } else if quantity.is_scale() {
            regimes = vec![(Regime::LOWEST, Some(0.into()))];
        }
        Ok(Profile(Arc::new(Inner { layered, quantity, discount, regimes, enclosed: Memo::default() })))
    }

    fn inputs(&self) -> impl Iterator<Item = &Expr> {
        self.0.quantity.parameters().into_iter().chain([&self.0.discount])
    }

    /// The label of its digits.
    pub fn accuracy(&self) -> Accuracy {
        self.inputs().map(Expr::accuracy).fold(self.0.layered.accuracy, Accuracy::max)
    }

    pub fn is_numeric(&self) -> bool {
        self.0.layered.require_numeric().is_ok() && self.inputs().all(Expr::is_constant)
    }

    /// The capitals at which one piece gives way to the next.
    pub fn breaks(&self) -> Vec<Expr> {
        let mut ends: Vec<Expr> = self.0.regimes.iter().filter_map(|(_, end)| end.clone()).collect();
        if self.0.quantity.is_scale() || matches!(self.0.quantity, Unknown::Reach(_)) {
            ends.pop();
        }
        ends
    }

    /// The capitals from which the near and the far terms of a piece are measured.
    pub fn origins(&self, piece: usize) -> [Expr; 2] {
        let end = |index: usize| self.0.regimes.get(index).and_then(|(_, end)| end.clone());
        let near = piece.checked_sub(1).and_then(end).unwrap_or_else(|| 0.into());
        [near.clone(), end(piece).unwrap_or(near)]
    }

    /// Whether ruin from no capital is immediate.
    pub fn is_ruined_at_zero(&self) -> bool {
        self.0.layered.is_dual || self.0.layered.fluid.variance.is_some()
    }

    fn pieces<F: Amount>(&self, medium: &dyn Medium<F>, pattern: &F) -> Result<Vec<Piece<F>>> {
        let span = |(index, (regime, end)): (usize, &(Regime, Option<Expr>))| {
            let length = end.as_ref().map(|end| pattern.lift(&(end - &self.origins(index)[0]))).transpose()?;
            Ok(Span { regime: *regime, length })
        };
        let spans = self.0.regimes.iter().enumerate().map(span).collect::<Result<_>>()?;
        let is_dual = self.0.layered.is_dual && !self.0.quantity.is_scale();
        Setting { medium, spans, is_dual }.pieces(&self.0.quantity)
    }

    pub(super) fn enclosed(&self, precision: u32) -> Result<Arc<Vec<Piece<Ball>>>> {
        let (layered, discount) = (&*self.0.layered, &self.0.discount);
        layered.escalate(precision, |precision| {
            let solve = || self.pieces(&AtDiscount { layered, discount, precision }, &Ball::from_integer(0, precision));
            self.0.enclosed.get(precision, || solve().map(Arc::new))
        })
    }

    /// The index of the piece that holds a capital that is a number.
    fn place(&self, capital: &Expr) -> Result<usize> {
        self.breaks().iter().try_fold(0, |place, end| Ok(place + usize::from((capital - end).is_positive()?)))
    }

    fn value_in(&self, pieces: &[Piece<Ball>], capital: &Expr, precision: u32) -> Result<Ball> {
        let place = self.place(capital)?;
        let [near, far] = self.origins(place).map(|origin| (capital - origin).enclose(precision + 64));
        Ok(pieces[place].at(&near?, &far?))
    }

    /// The values at a complex discount, which takes the place of its own.
    pub fn at_node(&self, node: &Node, capitals: &[Expr]) -> Result<Vec<Ball>> {
        let (layered, discount) = (&*self.0.layered, &|bits| node.enclose(bits));
        layered.escalate(node.precision, |precision| {
            let medium = AtNode { layered, discount, precision, modes: Memo::default() };
            let pieces = self.pieces(&medium, &Ball::from_integer(0, precision))?;
            let value = |capital: &Expr| {
                let value = self.value_in(&pieces, capital, precision)?;
                Ok(if node.imaginary.is_zero() { value.real_part() } else { value })
            };
            capitals.iter().map(value).collect()
        })
    }

    /// A rough count of the multiplications that one solution takes.
    pub fn cost(&self) -> usize {
        let fluid = &self.0.layered.fluid;
        self.0.regimes.len() * (200 + 20 * fluid.degree().pow(2) + fluid.phases().pow(3))
    }

    /// The formula of each piece in exact numbers and named roots, at the capital that `place` gives for it.
    pub fn in_names(&self, place: impl Fn(usize) -> Expr) -> Result<Vec<Expr>> {
        let pieces =
            self.pieces(&InNames { layered: &self.0.layered, discount: &self.0.discount }, &General(0.into()))?;
        let formula = |(index, piece): (usize, &Piece<General>)| {
            let [near, far] = self.origins(index).map(|origin| General(place(index) - origin));
            let formula = piece.at(&near, &far).0;
            limits::TERMS.admit(formula.size()).map(|()| formula)
        };
        pieces.iter().enumerate().map(formula).collect()
    }

    /// A term in real form at the distance `u` from its origin, with constants whose digits come on demand.
    fn real_term(&self, piece: usize, is_far: bool, term: &Term<Ball>, u: &Expr) -> Expr {
        let part = |pick: fn(&Term<Ball>) -> Ball| {
            let (profile, rate, power) = (self.clone(), term.rate.clone(), term.power);
            lazy::value(self.accuracy(), move |precision| {
                let pieces = profile.enclosed(precision)?;
                let terms = if is_far { &pieces[piece].far } else { &pieces[piece].near };
                match terms.iter().filter(|term| term.power == power && term.rate.overlaps(&rate)).collect::<Vec<_>>()[..]
                {
                    [term] => Ok(pick(term)),
                    _ => Err(NumericError::Unsettled("the arrangement of rates that nearly coincide").into()),
                }
            })
        };
        let decay = if term.rate.vanishes() { 1.into() } else { (-part(|term| term.rate.real_part()) * u).exp() };
        let amplitude = if term.rate.imaginary_part().contains_zero() {
            part(|term| term.coefficient.real_part())
        } else {
            let angle = part(|term| term.rate.imaginary_part()) * u;
            part(|term| term.coefficient.real_part().doubled(1)) * Expr::call(Function::Cos, angle.clone())
                + part(|term| term.coefficient.imaginary_part().doubled(1)) * Expr::call(Function::Sin, angle)
        };
        amplitude * u.powi(term.power as i64) * decay
    }

    /// The formula of each piece, at the capital that `place` gives for it.
    fn formulas(&self, place: impl Fn(usize) -> Expr) -> Result<Vec<Expr>> {
        let has_radicals = self.0.layered.fluid.degree() <= RADICAL_DEGREE && self.accuracy() < Accuracy::Estimated;
        match self.is_numeric() {
            false => return self.in_names(place),
            true if has_radicals && let Ok(formulas) = self.in_names(&place) => return Ok(formulas),
            true => {}
        }
        let formula = |(index, piece): (usize, &Piece<Ball>)| {
            let [near, far] = self.origins(index).map(|origin| place(index) - origin);
            let terms = piece
                .near
                .iter()
                .map(|term| (false, term, &near))
                .chain(piece.far.iter().map(|term| (true, term, &far)));
            let upper = terms.filter(|(_, term, _)| !term.rate.imaginary_part().is_negative());
            Expr::sum(upper.map(|(is_far, term, u)| self.real_term(index, is_far, term, u)))
        };
        Ok(self.enclosed(SHAPE_BITS)?.iter().enumerate().map(formula).collect())
    }

    /// The value at a capital, which is a formula if there are symbols. Unless the facts show in which piece the
    /// capital lies, each piece gets it moved into its own range.
    pub fn at(&self, capital: &Expr, facts: &Facts) -> Result<Expr> {
        if self.is_numeric() && capital.is_constant() {
            let (profile, capital) = (self.clone(), capital.clone());
            return Ok(lazy::value(self.accuracy().max(capital.accuracy()), move |precision| {
                Ok(profile.value_in(&profile.enclosed(precision)?, &capital, precision)?.real_part())
            }));
        }
        let mut breaks = self.breaks();
        if breaks.len() != 1 {
            let mut formulas = self.formulas(|_| capital.clone())?;
            let top = formulas.split_off(breaks.len()).remove(0);
            let choose = |above: Expr, (end, below): (Expr, Expr)| {
                let choice = Choice::of(Signs::POSITIVE, capital - end, above, below);
                Choice::decided(&choice, |test| facts.signs(test)).cloned().unwrap_or(choice)
            };
            return Ok(breaks.into_iter().zip(formulas).rev().fold(top, choose));
        }
        let level = breaks.remove(0);
        let excess = capital - &level;
        if let Some(place) =
            [-&excess, excess.clone()].iter().position(|gap| facts.proves(&Predicate::NotNegative.of(gap)))
        {
            return Ok(self.formulas(|_| capital.clone())?.swap_remove(place));
        }
        let (middle, half) = ((capital + &level) / 2, SpecialFunction::Modulus.of([&excess]) / 2);
        let clamped = self.formulas(|place| if place == 0 { &middle - &half } else { &middle + &half })?;
        Ok(Expr::sum(clamped) - self.formulas(|_| level.clone())?.remove(1))
    }
}
