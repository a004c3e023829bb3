//! Equations: one in a polynomial, an exponential or a logarithm, and linear systems.

use super::forms::{coefficients, factored, linear, terms};
use super::{CalculusError, Facts, Predicate, roots_of, taylor};
use super::{Choice, Signs};
use crate::algebra::symbolic::Ring;
use crate::algebra::{AlgebraError, Expr, Function, Kind, Matrix, Symbol};
use crate::error::{Result, require};
use crate::limits;
use crate::number::Ball;

const UNKNOWN: CalculusError = CalculusError::Unsupported {
    what: "this equation",
    instead: "`solve` takes a rational function, a linear one of an exponential or a logarithm, or a linear system",
};

/// The distinct zeros in `x`: all of a rational function, and the real ones of any other.
pub fn solutions(formula: &Expr, x: &Symbol, facts: &mut Facts) -> Result<Vec<Expr>> {
    let is_choice = |node: &&Expr| node.operator::<Choice>().is_some() && node.children()[0].has(x);
    if let Some(choice) = Expr::nodes([formula]).into_iter().find(is_choice) {
        return by_branches(formula, choice, x, facts);
    }
    let (above, below) = Ring::split(formula)?;
    let instead = "every value solves it";
    require(!above.is_zero(), CalculusError::Unsupported { what: "an equation that always holds", instead })?;

    let (mut polynomial, mut found) = (Expr::from(1), vec![]);
    for (factor, _) in factored(&above)?.factors.iter().filter(|(factor, _)| factor.has(x)) {
        match coefficients(factor, x)? {
            Some(_) => polynomial = polynomial * factor,
            None => found.extend(facts.within(facts.apart_from(x), |facts| transcendental(factor, x, facts))?),
        }
    }
    let polynomial = coefficients(&polynomial, x)?.unwrap_or_default();
    limits::STATES.admit(polynomial.len())?;
    found.splice(0..0, roots_of(&polynomial)?);
    let divisors: Vec<&Expr> =
        formula.divisors().into_iter().filter(|divisor| divisor.has(x)).chain([&below]).collect();
    found.retain(|zero| {
        divisors.iter().all(|divisor| facts.normal(&divisor.at(x, zero)).is_ok_and(|value| !value.is_zero()))
    });
    if formula.is_rational_in(x) {
        return Ok(found);
    }

    let (mut kept, mut balls) = (Vec::<Expr>::new(), vec![]);
    for zero in found {
        let is_zero = |part: &Expr| facts.normal(&part.at(x, &zero)).is_ok_and(|value| value.is_zero());
        let is_singular = |node: &Expr| match node.kind() {
            Kind::Call(Function::Log, inner) => is_zero(inner),
            _ => node.divisor().is_some_and(is_zero),
        };
        let is_false = formula.at(x, &zero).enclose(128).is_ok_and(|value| !value.contains_zero());
        if !is_false
            && !Expr::nodes([formula]).into_iter().any(is_singular)
            && !kept.iter().any(|known| is_zero(&(x.expr() - known)))
        {
            balls.extend(zero.enclose(256).ok().map(|ball| (ball, zero.clone())));
            kept.push(zero);
        }
    }
    Ball::sort(&mut balls, |(ball, _)| ball);
    Ok(if balls.len() == kept.len() { balls.into_iter().map(|(_, zero)| zero).collect() } else { kept })
}

/// The solutions in each branch of a choice at which that branch holds.
fn by_branches(formula: &Expr, choice: &Expr, x: &Symbol, facts: &mut Facts) -> Result<Vec<Expr>> {
    limits::STATES
        .admit(1 << Expr::nodes([formula]).iter().filter(|node| node.operator::<Choice>().is_some()).count().min(16))?;
    let (parts, mut found) = (choice.children(), vec![]);
    for branch in &parts[1..] {
        for zero in solutions(&formula.replace(&|node| (node == choice).then(|| (*branch).clone())), x, facts)? {
            let test = Ring::simplify(&parts[0].at(x, &zero))?;
            if !test.is_complex() {
                require(facts.is_real(&test), CalculusError::NeedsSign(test.clone()))?;
                let signs = facts.decide(&test).map_or_else(|| facts.signs(&test), Signs::from);
                let chosen = Choice::decided(choice, |_| signs).ok_or(CalculusError::NeedsSign(test))?;
                found.extend((chosen == *branch).then_some(zero));
            }
        }
    }
    let balls = found.iter().map(|zero| Ok((zero.enclose(256)?, zero.clone()))).collect::<Result<Vec<_>>>();
    let Ok(mut balls) = balls else { return Ok(found) };
    Ball::sort(&mut balls, |(ball, _)| ball);
    Ok(balls.into_iter().map(|(_, zero)| zero).collect())
}

fn transcendental(factor: &Expr, x: &Symbol, facts: &mut Facts) -> Result<Option<Expr>> {
    let all = terms(factor, x)?.filter(|all| all.iter().all(|term| !term.rational.has(x))).ok_or(UNKNOWN)?;
    let kernel = |place: usize| Expr::product(all[place].kernel.iter().map(|(factor, power)| factor.powi(*power)));
    let line = match &all[..] {
        [only] if only.elementary(x).is_some_and(|kernel| kernel.powers.is_empty()) => return Ok(None),
        [_] if matches!(factor.kind(), Kind::Call(Function::Log, _)) => factor.children()[0] - 1,
        [first, second] => {
            let value = Ring::simplify(&(-&first.rational / &second.rational))?;
            match (first.elementary(x), second.elementary(x), kernel(1).kind()) {
                (_, _, Kind::Call(Function::Log, inner)) if first.kernel.is_empty() => inner - value.exp(),
                (Some(a), Some(b), _)
                    if a.powers.is_empty() && b.powers.is_empty() && facts.is_real(&(&b.exponent - &a.exponent)) =>
                {
                    if !facts.signs(&value).positive {
                        return Ok(None);
                    }
                    facts.require(Predicate::Positive.of(&value))?;
                    b.exponent - a.exponent - value.ln()
                }
                _ => return Err(UNKNOWN.into()),
            }
        }
        _ => return Err(UNKNOWN.into()),
    };
    let [constant, slope] = linear(&line, x)?.ok_or(UNKNOWN)?;
    Ok(Some(-constant / slope))
}

/// The values of the unknowns at which all the formulas are zero, if there is just one such list.
pub fn solve_linear(formulas: &[Expr], unknowns: &[Symbol]) -> Result<Vec<Expr>> {
    limits::STATES.admit(formulas.len().max(unknowns.len()))?;
    let origin: Vec<(Symbol, Expr)> = unknowns.iter().map(|unknown| (unknown.clone(), 0.into())).collect();
    let entry = |&(i, j): &(usize, usize)| match unknowns.get(j) {
        Some(unknown) => Ring::simplify(&formulas[i].derivative(unknown)),
        None => Ring::simplify(&-Ring::simplify(&formulas[i])?.substitute(&origin)),
    };
    let system = Matrix::from_fn(formulas.len(), unknowns.len() + 1, |i, j| (i, j)).try_map(entry)?;
    require(!system.entries().any(|entry| unknowns.iter().any(|unknown| entry.has(unknown))), UNKNOWN)?;
    eliminated(system.rows().to_vec(), unknowns.len())
}

/// Gauss–Jordan elimination on rows that end in their right sides.
fn eliminated(mut rows: Vec<Vec<Expr>>, count: usize) -> Result<Vec<Expr>> {
    for column in 0..count {
        let candidates = (column..rows.len()).filter(|&row| !rows[row][column].is_zero());
        let pivot = candidates.min_by_key(|&row| rows[row][column].size()).ok_or(AlgebraError::Singular)?;
        rows.swap(column, pivot);
        let scaled = rows[column]
            .iter()
            .map(|entry| Ring::simplify(&(entry / &rows[column][column])))
            .collect::<Result<Vec<_>>>()?;
        for (place, row) in rows.iter_mut().enumerate() {
            let factor = if place == column { &row[column] - 1 } else { row[column].clone() };
            *row = row
                .iter()
                .zip(&scaled)
                .map(|(entry, part)| Ring::simplify(&(entry - &factor * part)))
                .collect::<Result<_>>()?;
        }
    }
    require(rows[count..].iter().all(|row| row[count].is_zero()), AlgebraError::Singular)?;
    Ok(rows[..count].iter().map(|row| row[count].clone()).collect())
}

/// The Padé approximant at zero with a numerator and a denominator of these degrees.
pub fn pade(formula: &Expr, x: &Symbol, [above, below]: [usize; 2], facts: &mut Facts) -> Result<Expr> {
    limits::STATES.admit(above.saturating_add(below))?;
    let mut series = taylor(formula, x, -1..(above + below) as i64 + 1, facts)?;
    let instead = "it has a pole there; multiply it by a power of the variable";
    require(
        series.remove(0).is_zero(),
        CalculusError::Unsupported { what: "a Padé approximant of this function", instead },
    )?;

    let at = |k: usize, back: usize| k.checked_sub(back).map_or_else(|| 0.into(), |k| series[k].clone());
    let row = |k: usize| (1..=below).map(|back| at(k, back)).chain([-at(k, 0)]).collect();
    let divisor = [vec![1.into()], eliminated((above + 1..=above + below).map(row).collect(), below)?].concat();

    let written = |coefficients: Vec<Expr>| {
        Expr::sum((0..).zip(coefficients).map(|(power, coefficient)| coefficient * x.expr().powi(power)))
    };
    let numerator =
        (0..=above).map(|k| Expr::sum(divisor.iter().enumerate().map(|(back, weight)| weight * at(k, back))));
    Ok(written(numerator.collect()) / written(divisor))
}
