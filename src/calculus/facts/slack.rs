//! The prover of signs.
//!
//! Each inequality that is linear in a symbol is absorbed by a change of that symbol: `v > L` by `v = L + w`, and
//! `0 < v < U` by `v = U·w/(1 + w)`, with `w > 0`. In the new symbols, most true signs show in the coefficients of a
//! factor. Square roots are removed by squaring, and exponentials are compared with 1.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;

use super::{Condition, Predicate, Signs};
use crate::algebra::symbolic::Ring;
use crate::algebra::{Expr, Function, Kind, Symbol};
use crate::calculus::forms::{coefficients, factored, has_imaginary_unit, linear};
use crate::calculus::{Choice, SpecialFunction};
use crate::number::exact;

/// The most normal forms that one question may take, and the largest formula that is brought to one.
const MOST_FORMS: usize = 150;
const LARGEST_FORMULA: usize = 6000;

#[derive(Default)]
pub struct Slack {
    /// The old symbols in terms of the new ones, which have the same names.
    pub changes: Vec<(Symbol, Expr)>,
    pub symbols: HashMap<Symbol, Signs>,
    /// The inequalities that were not absorbed, in the new symbols.
    others: Vec<(Expr, Signs)>,
    /// Whether an end that belongs to a range was moved to infinity, so that a sign may be zero there.
    lacks_ends: bool,
    known: RefCell<HashMap<Expr, Signs>>,
    forms: Cell<usize>,
}

impl Slack {
    /// A prover that keeps every end, and one that absorbs more by giving some up.
    pub fn all(inequalities: &[Condition]) -> Vec<Slack> {
        let second = Slack::of(inequalities, true);
        if second.lacks_ends { vec![Slack::of(inequalities, false), second] } else { vec![second] }
    }

    pub fn of(inequalities: &[Condition], gives_up_ends: bool) -> Slack {
        let (mut slack, mut ordered) = (Slack::default(), inequalities.to_vec());
        ordered.sort_by_key(|condition| (condition.formula.symbols().len(), condition.formula.size()));
        for Condition { formula, predicate } in ordered {
            let signs = if predicate == Predicate::Positive { Signs::POSITIVE } else { Signs::NOT_NEGATIVE };
            slack.absorb(&formula.substitute(&slack.changes), signs, gives_up_ends);
        }
        slack
    }

    fn absorb(&mut self, formula: &Expr, signs: Signs, gives_up_ends: bool) {
        let known = self.ask(formula);
        if known.meet(signs) == known {
            return;
        }
        self.known.take();
        let Some((symbol, slope, bound)) = self.best_bound(formula, !signs.zero || gives_up_ends) else {
            self.known.take();
            return self.others.push((formula.clone(), signs));
        };

        let (w, before) = (symbol.expr(), self.symbols.get(&symbol).copied());
        let is_upper = before.is_some() && slope < 0;
        let change = [(symbol.clone(), if is_upper { &bound * &w / (&w + 1) } else { &bound + &w * slope })];
        self.changes.iter_mut().for_each(|(_, value)| *value = value.substitute(&change));
        self.others.iter_mut().for_each(|(other, _)| *other = other.substitute(&change));
        if self.changes.iter().all(|(known, _)| *known != symbol) {
            self.changes.extend(change.clone());
        }
        self.known.take();

        if is_upper {
            self.lacks_ends |= signs.zero;
            self.absorb(&bound, signs.plus(before.unwrap_or(signs)), gives_up_ends);
        } else {
            self.symbols.insert(symbol, signs);
            self.others.extend(
                before
                    .filter(|before| self.ask(&change[0].1).meet(*before) != self.ask(&change[0].1))
                    .map(|before| (change[0].1.clone(), before)),
            );
        }
        self.known.take();
    }

    /// A symbol in which the formula is linear, the sign of its slope, and where it is zero.
    fn best_bound(&self, formula: &Expr, allows_upper: bool) -> Option<(Symbol, i64, Expr)> {
        let all = factored(formula).ok().filter(|_| formula.is_rational())?;
        let (mut sign, mut open) = (self.ask(&all.unit).strict()? as i64, vec![]);
        for (factor, power) in &all.factors {
            match self.ask(factor).strict() {
                Some(known) => sign *= (known as i64).pow(power.unsigned_abs() as u32 % 2),
                None => open.push((factor, *power)),
            }
        }
        let [(factor, 1)] = open[..] else { return None };

        let ranked = |symbol: &Symbol| {
            let [rest, slope] = linear(factor, symbol).ok()??;
            let (bound, slope) = (Ring::simplify(&(-rest / &slope)).ok()?, sign * self.ask(&slope).strict()? as i64);
            let rank = match self.symbols.get(symbol) {
                None => 0,
                Some(_) if slope < 0 => allows_upper.then_some(2)?,
                Some(_) if self.ask(&bound).negative => 3,
                Some(_) => 1,
            };
            Some((rank, (symbol.clone(), slope, bound)))
        };
        factor.symbols().iter().filter_map(ranked).min_by_key(|(rank, _)| *rank).map(|(_, best)| best)
    }

    /// The signs of a formula in the old symbols.
    pub fn signs(&self, formula: &Expr) -> Signs {
        let signs = self.ask(&formula.substitute(&self.changes));
        if self.lacks_ends { signs.or_zero() } else { signs }
    }

    pub fn is_real(&self, formula: &Expr) -> bool {
        self.forms.set(0);
        self.real(&formula.substitute(&self.changes))
    }

    fn ask(&self, formula: &Expr) -> Signs {
        self.forms.set(0);
        self.of_formula(formula)
    }

    fn real(&self, formula: &Expr) -> bool {
        let is_real_node = |node: &Expr| match node.kind() {
            _ if node.rational().is_some() => true,
            _ if node.is_constant() => node.enclose(64).is_ok_and(|value| value.is_real()),
            Kind::Power(base, exponent) if exponent.whole().is_none() => !self.of_formula(base).negative,
            Kind::Call(Function::Log, inner) => !self.of_formula(inner).negative,
            Kind::Applied(_, arguments) => match node.operator::<SpecialFunction>() {
                Some((function, _)) => {
                    function.is_real_below_zero() || !self.of_formula(&arguments[arguments.len() - 1]).negative
                }
                None => node.operator::<Choice>().is_some() || self.others.iter().any(|(other, _)| other == node),
            },
            _ => true,
        };
        Expr::nodes([formula]).into_iter().all(is_real_node)
    }

    fn of_formula(&self, formula: &Expr) -> Signs {
        if formula.is_constant() {
            return Signs::of_constant(formula);
        }
        if let Some(known) = self.known.borrow().get(formula) {
            return *known;
        }
        // A formula that comes up again inside its own proof knows nothing of itself.
        self.known.borrow_mut().insert(formula.clone(), Signs::ANY);
        let mut signs = stacker::maybe_grow(1 << 17, 1 << 22, || self.by_parts(formula));
        let is_atom = matches!(formula.kind(), Kind::Symbol(_)) && self.others.is_empty();
        if signs.strict().is_none() && !is_atom && formula.size() < LARGEST_FORMULA && self.forms.get() < MOST_FORMS {
            self.forms.set(self.forms.get() + 1);
            signs = stacker::maybe_grow(1 << 17, 1 << 22, || signs.meet(self.by_algebra(formula)));
        }

        match self.forms.get() < MOST_FORMS {
            true => self.known.borrow_mut().insert(formula.clone(), signs),
            false => self.known.borrow_mut().remove(formula),
        };
        signs
    }

    fn by_parts(&self, formula: &Expr) -> Signs {
        let stated = self.others.iter().find(|(other, _)| other == formula);
        match formula.kind() {
            _ if stated.is_some() => stated.map_or(Signs::ANY, |(_, signs)| *signs),
            Kind::Symbol(symbol) => self.symbols.get(symbol).copied().unwrap_or(Signs::ANY),
            Kind::Sum(terms) => {
                let plus =
                    |sum: Signs, term: &Expr| if sum == Signs::ANY { sum } else { sum.plus(self.of_formula(term)) };
                terms.iter().fold(Signs::ZERO, plus)
            }
            Kind::Product(factors) => {
                factors.iter().fold(Signs::POSITIVE, |all, factor| all.times(self.of_formula(factor)))
            }
            Kind::Power(base, exponent) => match (self.of_formula(base), exponent.whole()) {
                (signs, Some(whole)) => signs.power(whole, || self.real(base)),
                (signs, None) if !signs.negative && self.real(exponent) => Signs { positive: true, ..signs },
                _ => Signs::ANY,
            },
            Kind::Call(Function::Exp, inner) if self.real(inner) => Signs::POSITIVE,
            Kind::Call(Function::Log, inner) if !self.of_formula(inner).negative => self.of_formula(&(inner - 1)),
            Kind::Special(_, inner) if *formula == inner.gamma() && self.of_formula(inner) == Signs::POSITIVE => {
                Signs::POSITIVE
            }
            Kind::Special(_, inner) if *formula == inner.erfc() && self.real(inner) => Signs::POSITIVE,
            Kind::Applied(_, parts) if formula.operator::<Choice>().is_some() => {
                self.of_formula(&parts[1]).union(self.of_formula(&parts[2]))
            }
            _ if SpecialFunction::Modulus.arguments(formula).is_some() => Signs::NOT_NEGATIVE,
            _ => Signs::ANY,
        }
    }

    fn by_algebra(&self, formula: &Expr) -> Signs {
        let Ok(all) = factored(formula) else { return Signs::ANY };
        if all.factors.iter().any(|(factor, _)| has_imaginary_unit(factor)) {
            return Signs::ANY;
        }
        let of_factor = |(factor, power): &(Expr, i64)| {
            let signs = self.by_parts(factor);
            let signs = if signs.strict().is_some() {
                signs
            } else {
                signs.meet(self.of_irreducible(factor).unwrap_or(Signs::ANY))
            };
            signs.power(*power, || self.real(factor))
        };
        let signs = all.factors.iter().map(of_factor).fold(Signs::of_constant(&all.unit), Signs::times);

        let related = self.others.iter().filter(|(other, _)| other.symbols().iter().all(|symbol| formula.has(symbol)));
        related.fold(signs, |signs, (other, known)| {
            let by = |rest: Expr| {
                Ring::simplify(&rest)
                    .ok()
                    .filter(|rest| rest.size() < formula.size().max(2))
                    .map(|rest| self.of_formula(&rest))
            };
            let as_multiple = by(formula / other).filter(|_| !known.zero || (formula / other).is_constant());
            let candidates = [
                as_multiple.map(|rest| rest.times(*known)),
                by(formula - other).map(|rest| rest.plus(*known)),
                by(formula + other).map(|rest| rest.plus(known.times(Signs::NEGATIVE))),
            ];
            candidates.into_iter().flatten().fold(signs, Signs::meet)
        })
    }

    /// The signs of a polynomial that is linear in a square root or an exponential, or quadratic in a symbol.
    fn of_irreducible(&self, factor: &Expr) -> Option<Signs> {
        let (ring, forms) = Ring::of(&[factor], &[]).ok()?;
        let polynomial = &forms[0].numerator;
        let scale = self.of_formula(&ring.write_polynomial(&forms[0].denominator));
        scale.strict()?;

        let by_variable = |variable: usize| {
            let (atom, parts) = (ring.write_variable(variable), ring.coefficients(polynomial, variable));
            match (atom.kind(), &parts[..]) {
                (Kind::Power(square, half), [a, b]) if half.rational() == Some(&exact::ratio(1, 2)) => {
                    self.with_radical(a, b, square)
                }
                (Kind::Call(Function::Exp, exponent), [a, b]) => self.with_exponential(a, b, self.of_formula(exponent)),
                (Kind::Power(base, exponent), [a, b]) if self.of_formula(base) == Signs::POSITIVE => {
                    self.with_exponential(a, b, self.of_formula(exponent).times(self.of_formula(&(base - 1))))
                }
                (Kind::Symbol(symbol), [c, b, a])
                    if self.real(factor) && coefficients(factor, symbol).is_ok_and(|all| all.is_some()) =>
                {
                    let (leading, gap) = (self.of_formula(a), self.of_formula(&(a * c * 4 - b * b)));
                    (leading.strict().is_some() && !gap.negative).then_some(Signs { zero: gap.zero, ..leading })
                }
                _ => None,
            }
        };
        let found = polynomial.variables().into_iter().rev().filter_map(by_variable).find(|signs| *signs != Signs::ANY);
        Some(found?.times(scale))
    }

    /// The signs of `a + b·√square`: those of the part with the larger square.
    fn with_radical(&self, a: &Expr, b: &Expr, square: &Expr) -> Option<Signs> {
        let radicand = Some(self.of_formula(square)).filter(|signs| !signs.negative && self.real(a) && self.real(b))?;
        let (first, second) = (self.of_formula(a), self.of_formula(b).times(radicand));
        if first.plus(second) != Signs::ANY {
            return Some(first.plus(second));
        }
        let excess = self.of_formula(&(a * a - b * b * square));
        let larger = if !excess.negative { first } else { (!excess.positive).then_some(second)? };
        Some(if larger == Signs::ANY { larger } else { Signs { zero: excess.zero, ..larger } })
    }

    /// The signs of `a + b·y`, given those of the logarithm of `y`.
    fn with_exponential(&self, a: &Expr, b: &Expr, logarithm: Signs) -> Option<Signs> {
        let at_one = self.of_formula(&(a + b));
        match (logarithm.negative, logarithm.positive) {
            (false, _) => Some(at_one.plus(self.of_formula(b).times(logarithm))),
            (_, false) => Some(at_one.plus(self.of_formula(a).times(logarithm.times(Signs::NEGATIVE)))),
            _ => None,
        }
    }
}
