//! A penalty at ruin, as the mean penalty of a claim that meets the surplus `x`.
//!
//! For `a(x)·b(deficit)` that is `a(x)` times the integral of the tail at `x + y` against the changes of `b` in `y`.

use std::array::from_fn;

use super::convolution::{Block, ORDER};
use super::equation::Equation;
use super::tail::Tail;
use crate::algebra::{Expr, Function, Kind};
use crate::calculus::{Choice, Facts, smooth_pieces, value_at};
use crate::error::{Result, require};
use crate::model::parametric::double;
use crate::numeric::doubles::InDoubles;
use crate::numeric::legendre::{coefficients, series};
use crate::ruin::{DEFICIT, Payoff, Penalty, RuinError, SURPLUS};

const MOST_TERMS: usize = 32;
const MOST_PANELS: usize = 300;

/// A function of the deficit is followed to this share of its greatest size so far.
const TOLERANCE: f64 = 1e-9;

/// A panel of the deficit is not halved below this share of a typical claim.
const LEAST_WIDTH: f64 = 1e-24;

/// The last panel of an endless tail may carry at most this share of the mean penalty.
const LAST_SHARE: f64 = 1e-12;

const UNFIT: RuinError =
    RuinError::Needs("a penalty that is a short sum of functions of the surplus times functions of the deficit");

/// The changes of a function of the deficit on a panel, in the direction of the surplus, which falls as that rises.
struct Slope {
    from: f64,
    width: f64,
    coefficients: [f64; ORDER],
}

#[derive(Default)]
struct Term {
    /// The function of the surplus, in pieces with their starts. Without any it is 1.
    factor: Vec<(f64, InDoubles)>,
    /// The deficits at which the function of those jumps, from zero on, and by how much.
    jumps: Vec<(f64, f64)>,
    slopes: Vec<Slope>,
}

#[derive(Default)]
pub struct Forcing {
    terms: Vec<Term>,
    /// The penalty at ruin by the Brownian part.
    pub creeping: f64,
    /// Whether its values may cancel.
    pub is_signed: bool,
}

/// The formula as a sum of products, each of a function of the surplus and one of the deficit.
fn separated(formula: &Expr) -> Option<Vec<[Expr; 2]>> {
    let product = |left: Vec<[Expr; 2]>, right: &Expr| {
        let right = separated(right).filter(|right| left.len() * right.len() <= MOST_TERMS)?;
        Some(left.iter().flat_map(|[a, b]| right.iter().map(move |[c, d]| [a * c, b * d])).collect())
    };
    let one = || vec![[1.into(), 1.into()]];
    match (formula.kind(), formula.operator::<Choice>()) {
        _ if !formula.has(&SURPLUS) => Some(vec![[1.into(), formula.clone()]]),
        _ if !formula.has(&DEFICIT) => Some(vec![[formula.clone(), 1.into()]]),
        (Kind::Sum(terms), _) => Some(terms.iter().map(separated).collect::<Option<Vec<_>>>()?.concat()),
        (Kind::Product(factors), _) => factors.iter().try_fold(one(), product),
        (Kind::Power(base, power), _) => {
            (0..power.whole().filter(|power| *power > 0)?).map(|_| base).try_fold(one(), product)
        }
        (Kind::Call(Function::Exp, inner), _) => separated(inner)?.iter().try_fold(one(), |all, [a, b]| {
            (a.is_constant() || b.is_constant()).then(|| product(all, &(a * b).exp()))?
        }),
        (_, Some((choice, [test, then, otherwise]))) if !(test.has(&SURPLUS) && test.has(&DEFICIT)) => {
            let holds = |then: i64| Choice::of(choice.signs, test.clone(), then.into(), (1 - then).into());
            separated(&(holds(1) * then + holds(0) * otherwise))
        }
        _ => None,
    }
}

impl Term {
    fn new([factor, of_deficit]: &[Expr; 2], equation: &Equation) -> Result<Term> {
        let (mut term, facts) = (Term::default(), Facts::default());
        for (from, piece) in smooth_pieces(factor, &SURPLUS, &facts).ok_or(UNFIT)?.iter().filter(|_| !factor.is_one()) {
            term.factor.push((double(from)?, InDoubles::new(piece, &SURPLUS)?));
        }
        let pieces = smooth_pieces(of_deficit, &DEFICIT, &facts).ok_or(UNFIT)?;
        let (end, mut before, mut size) =
            (equation.tails.iter().map(Tail::end).fold(0.0, f64::max), Expr::from(0), 0.0);
        for (place, (from, piece)) in pieces.iter().enumerate() {
            let jump = value_at(&(piece - before), &DEFICIT, from).ok().and_then(|jump| double(&jump).ok());
            term.jumps.push((double(from)?, jump.ok_or(RuinError::Needs("a penalty that is finite at each deficit"))?));
            let to = pieces.get(place + 1).map_or(Ok(end), |(to, _)| double(to))?.min(end);
            if piece.has(&DEFICIT) {
                term.follow(&InDoubles::new(piece, &DEFICIT)?, [double(from)?, to], equation.typical, &mut size)?;
            }
            before = piece.clone();
        }
        for tail in equation.tails.iter().filter(|tail| !tail.is_bounded) {
            let part = |slope: &Slope| (slope.coefficients[0] * tail.at(slope.from)).abs();
            let jumps = term.jumps.iter().map(|(at, jump)| (jump * tail.at(*at)).abs());
            let total: f64 = term.slopes.iter().map(part).chain(jumps).sum();
            let last =
                term.slopes.iter().rfind(|slope| slope.from < tail.end() && slope.from + slope.width >= tail.end());
            let need = "a penalty that grows much more slowly than the tail of the claims falls";
            require(last.map_or(0.0, part) <= LAST_SHARE * total, RuinError::Needs(need))?;
        }
        Ok(term)
    }

    /// Adds panels for a smooth function on a range of deficits. `size` is its greatest modulus so far.
    fn follow(&mut self, function: &InDoubles, [mut from, to]: [f64; 2], typical: f64, size: &mut f64) -> Result<()> {
        let mut width = typical;
        while from < to {
            require(self.slopes.len() < MOST_PANELS, UNFIT)?;
            width = width.min(to - from);
            let values = coefficients::<{ 2 * ORDER }>(|share| function.at(from + width * (1.0 - share)));
            require(
                values.iter().all(|value| value.is_finite()),
                RuinError::Needs("a penalty that is finite at each deficit"),
            )?;
            let scale = size.max(values[0].abs()).max(values[1].abs()).max(function.at(from).abs());
            let unseen = (series(&values, 1.0) - function.at(from))
                .abs()
                .max(values[ORDER + 1].abs())
                .max(values[ORDER + 2].abs());
            if unseen > TOLERANCE * scale && width > (LEAST_WIDTH * typical).max(1e-12 * from) {
                width /= 2.0;
                continue;
            }
            // The derivative of a Legendre polynomial is a sum over the lower ones of the other parity.
            let change = |b: usize| -2.0 * (2 * b + 1) as f64 * values[b + 1..].iter().step_by(2).sum::<f64>();
            let exact = function.at(from + width) - function.at(from);
            let coefficients = from_fn(|b| if b == 0 && exact.is_finite() { exact } else { change(b) });
            self.slopes.push(Slope { from, width, coefficients });
            (from, width, *size) = (if width == to - from { to } else { from + width }, 3.0 * width, scale);
        }
        Ok(())
    }

    fn factor(&self, x: f64) -> f64 {
        self.factor.iter().rfind(|(from, _)| *from <= x).map_or(1.0, |(_, piece)| piece.at(x))
    }
}

impl Forcing {
    /// `depth` is how far the level of ruin lies below zero. The deficit is measured from zero, and `x` from that level.
    pub fn new(penalty: &Penalty, depth: &Expr, equation: &Equation) -> Result<Forcing> {
        let step = |at: f64| vec![Term { jumps: vec![(at, 1.0)], ..Term::default() }];
        let formula = match penalty {
            Penalty::Oscillation => return Ok(Forcing { creeping: 1.0, ..Forcing::default() }),
            Penalty::Tail(level) => {
                let at = double(&(level - depth))?;
                return Ok(Forcing { terms: step(at.max(0.0)), creeping: f64::from(at < 0.0), is_signed: false });
            }
            Penalty::Branch(_) => return Err(RuinError::Needs("another query than this").into()),
            Penalty::Deficit(rate) => (-rate * DEFICIT.expr()).exp(),
            Penalty::Formula(formula) => formula.clone(),
        };
        let formula = formula.substitute(&[(SURPLUS, SURPLUS.expr() - depth), (DEFICIT, DEFICIT.expr() + depth)]);
        let terms = separated(&formula).filter(|terms| terms.len() <= MOST_TERMS).ok_or(UNFIT)?;
        let terms = terms.iter().map(|term| Term::new(term, equation)).collect::<Result<Vec<_>>>()?;
        // The surplus rests at a barrier, so the penalty counts there on the very points where it jumps.
        let has_jumps = terms.iter().any(|term| term.jumps.len() > 1)
            && equation.tails.iter().any(|tail| tail.heaviest_atom > 0.0)
            || terms
                .iter()
                .flat_map(|term| term.factor.iter().skip(1))
                .any(|(from, _)| Some(*from) == equation.barrier);
        let need = "a penalty without jumps where claims may meet the barrier";
        require(!has_jumps || equation.barrier.is_none(), RuinError::Needs(need))?;
        let creeping = if equation.variance > 0.0 { double(&Payoff::at_origin(&formula)?)? } else { 0.0 };
        Ok(Forcing { terms, creeping, is_signed: matches!(penalty, Penalty::Formula(_)) })
    }

    /// Whether nothing counts at ruin.
    pub fn is_empty(&self) -> bool {
        self.terms.is_empty() && self.creeping == 0.0
    }

    /// Points from which a claim at a kink of its tail meets a jump of the penalty. They may be negative.
    pub fn origins(&self) -> impl Iterator<Item = f64> {
        self.terms.iter().flat_map(|term| &term.jumps).map(|(at, _)| -at)
    }

    /// The points where it changes its formula in the surplus.
    pub fn kinks(&self) -> impl Iterator<Item = f64> {
        self.terms.iter().flat_map(|term| &term.factor).map(|(from, _)| *from)
    }

    pub fn at(&self, tail: &Tail, x: f64) -> f64 {
        let of_slope = |slope: &Slope| {
            Block::at_point(tail, x + slope.from, slope.width)
                .iter()
                .zip(slope.coefficients)
                .map(|(a, b)| a * b)
                .sum::<f64>()
        };
        let of_term = |term: &Term| {
            let jumps = term.jumps.iter().map(|(at, jump)| jump * tail.at(x + at));
            term.factor(x) * jumps.chain(term.slopes.iter().map(of_slope)).sum::<f64>()
        };
        self.terms.iter().map(of_term).sum()
    }

    /// Its integrals against the polynomials of a panel.
    pub fn on(&self, tail: &Tail, from: f64, width: f64) -> [f64; ORDER] {
        let mut total = [0.0; ORDER];
        for term in self.terms.iter().filter(|_| from < tail.end()) {
            let mut sum = [0.0; ORDER];
            for (at, jump) in &term.jumps {
                let moments = tail.moments(from + at, width);
                sum = from_fn(|a| sum[a] + jump * width * moments[a]);
            }
            for slope in &term.slopes {
                let part = Block::between(tail, width, from + slope.from, slope.width).times(&slope.coefficients);
                sum = from_fn(|a| sum[a] + part[a]);
            }
            if !term.factor.is_empty() {
                let projection: [f64; ORDER] = from_fn(|a| sum[a] * (2 * a + 1) as f64);
                let product =
                    coefficients::<ORDER>(|share| term.factor(from + width * share) * series(&projection, share));
                sum = from_fn(|a| product[a] / (2 * a + 1) as f64);
            }
            total = from_fn(|a| total[a] + sum[a]);
        }
        total
    }
}
