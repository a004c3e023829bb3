//! Formulas compiled to straight-line code, for evaluation over any scalar type.
//!
//! The code follows the formula as written. That matters: a factored transform is well conditioned where its
//! expansion is not.

use std::any::{Any, TypeId};
use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, PoisonError, RwLock};

use super::{Expr, Function, Kind, Special, Symbol};
use crate::algebra::{AlgebraError, Polynomial};
use crate::error::{Result, require};
use crate::number::{Ball, Base, Field, Scalar, Sum};

/// Operands are the indices of earlier registers; `Constant`, `Shift`, `Scale` and `Long` also index constants.
enum Operation {
    Constant(usize),
    Sum(Vec<usize>),
    Product(Vec<usize>),
    Shift(usize, usize),
    Scale(usize, usize),
    Power(usize, i64),
    /// A negative power, with the formula of its base.
    Divide(usize, i64, Expr),
    Call(Function, usize),
    Long(Sum, Range<usize>, usize),
    /// The last index names the expansion, which the outputs of one function at one argument share.
    Special(Special, usize, usize),
}

enum Constants {
    One(Expr),
    Coefficients(Polynomial),
}

/// The Taylor series of a special function at the value of a register.
struct Expansion {
    identity: u128,
    operand: usize,
    /// How many coefficients are read.
    length: usize,
}

type Cache = HashMap<(TypeId, u32), Arc<dyn Any + Send + Sync>>;

/// Several formulas in some input symbols. The inputs fill the first registers, and each operation the next.
#[derive(Default)]
pub struct Tape {
    inputs: usize,
    operations: Vec<Operation>,
    outputs: Vec<usize>,
    constants: Vec<Constants>,
    constant_count: usize,
    expansions: Vec<Expansion>,
    cache: RwLock<Cache>,
    /// Whether many simple poles become one operation, which hides their divisors from `run_with`.
    fuses: bool,
}

impl Tape {
    /// Fails if a formula has a symbol that is not an input.
    pub fn new<'a>(formulas: impl IntoIterator<Item = &'a Expr>, inputs: &[Symbol]) -> Result<Tape> {
        Self::compiled(formulas, inputs, true)
    }

    /// A tape for `run_with`, in which every division stays visible.
    pub fn unfused<'a>(formulas: impl IntoIterator<Item = &'a Expr>, inputs: &[Symbol]) -> Result<Tape> {
        Self::compiled(formulas, inputs, false)
    }

    fn compiled<'a>(formulas: impl IntoIterator<Item = &'a Expr>, inputs: &[Symbol], fuses: bool) -> Result<Tape> {
        let mut tape = Tape { inputs: inputs.len(), fuses, ..Tape::default() };
        let mut registers = inputs.iter().map(Symbol::expr).zip(0..).collect();
        for formula in formulas {
            if let Some(free) = formula.symbols().iter().find(|symbol| !inputs.contains(symbol)) {
                return Err(AlgebraError::FreeSymbol(free.clone()).into());
            }
            let is_operator = |node: &&Expr| matches!(node.kind(), Kind::Applied(..)) && !node.is_constant();
            require(!Expr::nodes([formula]).iter().any(is_operator), AlgebraError::NotElementary)?;
            let output = tape.compile(formula, &mut registers);
            tape.outputs.push(output);
        }
        Ok(tape)
    }

    pub fn outputs(&self) -> usize {
        self.outputs.len()
    }

    /// A rough count of the multiplications in one run, to size budgets by.
    pub fn cost(&self) -> usize {
        let extra = |operation: &Operation| match operation {
            Operation::Long(_, range, _) => range.len(),
            Operation::Call(..) => 10,
            _ => 1,
        };
        self.operations.iter().map(extra).sum::<usize>() + 500 * self.expansions.len()
    }

    fn emit(&mut self, operation: Operation) -> usize {
        self.operations.push(operation);
        self.inputs + self.operations.len() - 1
    }

    fn store(&mut self, constants: Constants) -> Range<usize> {
        let start = self.constant_count;
        self.constant_count +=
            if let Constants::Coefficients(polynomial) = &constants { polynomial.degree() + 1 } else { 1 };
        self.constants.push(constants);
        start..self.constant_count
    }

    fn compile(&mut self, formula: &Expr, registers: &mut HashMap<Expr, usize>) -> usize {
        if let Some(&known) = registers.get(formula) {
            return known;
        }
        let operation = match formula.kind() {
            _ if formula.is_constant() => Operation::Constant(self.store(Constants::One(formula.clone())).start),
            Kind::Sum(parts)
                if self.fuses && parts.len() >= 4 && parts.iter().all(|part| simple_pole(part).is_some()) =>
            {
                let poles: Vec<_> = parts.iter().filter_map(simple_pole).collect();
                let mut sums = vec![];
                for same in poles.chunk_by(|a, b| a.0 == b.0) {
                    let (operand, start) = (self.compile(&same[0].0, registers), self.constant_count);
                    for constant in same.iter().flat_map(|(_, pair)| pair) {
                        self.store(Constants::One(constant.clone()));
                    }
                    sums.push(self.emit(Operation::Long(Sum::Poles, start..self.constant_count, operand)));
                }
                if let [only] = sums[..] {
                    return *registers.entry(formula.clone()).or_insert(only);
                } else {
                    Operation::Sum(sums)
                }
            }
            Kind::Sum(parts) | Kind::Product(parts) => {
                let is_sum = matches!(formula.kind(), Kind::Sum(_));
                let join = |parts: Vec<Expr>| if is_sum { Expr::sum(parts) } else { Expr::product(parts) };
                let (fixed, varying): (Vec<_>, Vec<_>) = parts.iter().cloned().partition(Expr::is_constant);
                if fixed.is_empty() {
                    let operands = varying.iter().map(|part| self.compile(part, registers)).collect();
                    if is_sum { Operation::Sum(operands) } else { Operation::Product(operands) }
                } else {
                    let operand = self.compile(&join(varying), registers);
                    let constant = self.store(Constants::One(join(fixed))).start;
                    if is_sum { Operation::Shift(operand, constant) } else { Operation::Scale(operand, constant) }
                }
            }
            Kind::Power(base, exponent) => match exponent.whole() {
                Some(whole @ 0..) => Operation::Power(self.compile(base, registers), whole),
                Some(whole) => Operation::Divide(self.compile(base, registers), whole, base.clone()),
                None => Operation::Call(Function::Exp, self.compile(&(exponent * base.ln()), registers)),
            },
            Kind::Call(function, inner) => Operation::Call(*function, self.compile(inner, registers)),
            Kind::Polynomial(polynomial, inner) => {
                let operand = self.compile(inner, registers);
                Operation::Long(Sum::Powers, self.store(Constants::Coefficients(polynomial.clone())), operand)
            }
            Kind::Special(special, inner) => {
                let operand = self.compile(inner, registers);
                let known = self
                    .expansions
                    .iter()
                    .position(|expansion| (expansion.identity, expansion.operand) == (special.identity, operand));
                let index = known.unwrap_or_else(|| {
                    self.expansions.push(Expansion { identity: special.identity, operand, length: 0 });
                    self.expansions.len() - 1
                });
                self.expansions[index].length = self.expansions[index].length.max(special.derivative + 1);
                Operation::Special(special.clone(), operand, index)
            }
            _ => unreachable!("the inputs have registers, and the other leaves are constants"),
        };
        let register = self.emit(operation);
        registers.insert(formula.clone(), register);
        register
    }

    fn constants<B: Base>(&self, precision: u32) -> Arc<Vec<B>> {
        // Nearby precisions share one set of constants.
        let precision = precision.next_multiple_of(32).max(64);
        let key = (TypeId::of::<B>(), precision);
        let cached = self.cache.read().unwrap_or_else(PoisonError::into_inner).get(&key).cloned();
        cached.and_then(|cached| cached.downcast().ok()).unwrap_or_else(|| {
            let balls = self.constants.iter().flat_map(|constants| match constants {
                Constants::One(formula) => vec![sharp(formula, precision)],
                Constants::Coefficients(polynomial) => polynomial.balls(precision),
            });
            let values = Arc::new(balls.map(|ball| B::from_ball(&ball)).collect::<Vec<_>>());
            self.cache.write().unwrap_or_else(PoisonError::into_inner).insert(key, values.clone());
            values
        })
    }

    pub fn run<S: Scalar>(&self, inputs: &[S]) -> Vec<S> {
        self.run_with(inputs, |_, _| None)
    }

    /// As `run`. Before a division, `divisor` may replace the value of the formula that is divided by.
    pub fn run_with<S: Scalar>(&self, inputs: &[S], divisor: impl Fn(&Expr, &S) -> Option<S>) -> Vec<S> {
        let constants = self.constants::<S::Base>(inputs[0].precision());
        let mut expansions: Vec<Option<Vec<Vec<S>>>> = vec![None; self.expansions.len()];
        let mut registers = Vec::with_capacity(self.inputs + self.operations.len());
        registers.extend_from_slice(inputs);
        for operation in &self.operations {
            let chain = |operands: &[usize], join: fn(&S, &S) -> S| {
                let first = join(&registers[operands[0]], &registers[operands[1]]);
                operands[2..].iter().fold(first, |result, &next| join(&result, &registers[next]))
            };
            let value = match operation {
                Operation::Constant(index) => S::constant(constants[*index].clone()),
                Operation::Sum(operands) => chain(operands, S::plus),
                Operation::Product(operands) => chain(operands, S::times),
                Operation::Shift(operand, index) => registers[*operand].shifted(&constants[*index]),
                Operation::Scale(operand, index) => registers[*operand].scaled(&constants[*index]),
                Operation::Power(operand, exponent) => registers[*operand].power(*exponent),
                Operation::Divide(operand, exponent, base) => {
                    let value = &registers[*operand];
                    divisor(base, value).as_ref().unwrap_or(value).power(*exponent)
                }
                Operation::Call(function, operand) => function.of(&registers[*operand]),
                Operation::Long(kind, range, operand) => {
                    registers[*operand].sum(*kind, &constants[range.clone()], false).0
                }
                Operation::Special(special, operand, index) => {
                    let expand =
                        || registers[*operand].expand(special.function.as_ref(), self.expansions[*index].length);
                    let coefficient =
                        &expansions[*index].get_or_insert_with(expand)[special.output][special.derivative];
                    (2..=special.derivative as i64).fold(coefficient.clone(), |value, k| value.times_integer(k))
                }
            };
            registers.push(value);
        }
        self.outputs.iter().map(|&output| registers[output].clone()).collect()
    }
}

/// For `weight/(pole - z)` with a constant weight and pole: `z`, and those two.
fn simple_pole(term: &Expr) -> Option<(Expr, [Expr; 2])> {
    let split = |formula: &Expr| match formula.kind() {
        Kind::Product(factors) if factors.len() == 2 && factors[0].is_constant() => {
            (factors[0].clone(), factors[1].clone())
        }
        _ => (1.into(), formula.clone()),
    };
    let (weight, inverse) = split(term);
    let Kind::Power(base, exponent) = inverse.kind() else { return None };
    let (Kind::Sum(parts), Some(-1)) = (base.kind(), exponent.whole()) else { return None };
    let [pole, rest] = &parts[..] else { return None };
    let (sign, z) = split(rest);
    (pole.is_constant() && sign.whole() == Some(-1) && !z.is_constant()).then(|| (z, [weight, pole.clone()]))
}

/// A constant to about `precision` bits, with one retry for cancellation.
fn sharp(formula: &Expr, precision: u32) -> Ball {
    let enclose = |working| formula.enclose(working).unwrap_or_else(|_| Ball::indeterminate(precision));
    let first = enclose(precision);
    let blunt = first.accuracy() < f64::from(precision) - 16.0 && !first.vanishes();
    if blunt { enclose(2 * precision + 64).with_precision(precision) } else { first }
}
