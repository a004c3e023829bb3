//! Phase-type laws, and the resolvent through which their transforms are written.

use std::cmp::Ordering::{Equal, Greater, Less};

use rug::Integer;
use rug::ops::Pow;

use super::ModelError;
use super::error::{Excess, Flaw, may_be};
use crate::algebra::symbolic::Ring;
use crate::algebra::{Expr, Matrix, Polynomial};
use crate::error::{Result, require};
use crate::limits;
use crate::number::{Analytic, Ball, Field, Rational, Scalar, exact};

/// The time until a Markov chain with this start and sub-generator leaves its phases.
#[derive(Clone, Debug)]
pub struct PhaseType {
    pub start: Vec<Expr>,
    pub generator: Matrix<Expr>,
}

/// The rows as a square matrix of this order.
pub(super) fn square(rows: Vec<Vec<Expr>>, order: usize) -> Result<Matrix<Expr>> {
    limits::PHASES.admit(order)?;
    let misfit = [rows.len()].into_iter().chain(rows.iter().map(Vec::len)).find(|&length| length != order);
    let matrix = Matrix::from_rows(rows).filter(|_| misfit.is_none());
    Ok(matrix.ok_or(ModelError::Shape { expected: order.max(1), found: misfit.unwrap_or(0) })?)
}

/// Checks initial probabilities, which sum to 1 if they are `complete` and else to at most 1.
pub(super) fn check_start(start: &[Expr], complete: bool) -> Result<()> {
    for (number, probability) in (1..).zip(start) {
        require(may_be(probability, &[Greater, Equal])?, ModelError::NegativeStart(number))?;
    }
    let excess = Expr::sum(start.to_vec()) - 1;
    let (signs, wanted) = if complete { (&[Equal][..], "1") } else { (&[Less, Equal][..], "at most 1") };
    require(may_be(&excess, signs)?, ModelError::Start { wanted, excess: Excess(excess) })
}

pub(super) fn check_sub_generator(generator: &Matrix<Expr>) -> Result<()> {
    let order = generator.height();
    let mut leads_out = vec![];
    for (i, sum) in generator.row_sums().iter().enumerate() {
        for j in (0..order).filter(|&j| j != i) {
            require(
                may_be(&generator[(i, j)], &[Greater, Equal])?,
                ModelError::SubGenerator(Flaw::Negative(i + 1, j + 1)),
            )?;
        }
        require(may_be(sum, &[Less, Equal])?, ModelError::SubGenerator(Flaw::RowSum(i + 1, Excess(sum.clone()))))?;
        leads_out.push(may_be(sum, &[Less])?);
    }
    let exits: Vec<usize> = (0..order).filter(|&i| leads_out[i]).collect();
    let escaping = generator.transposed().reachable(&exits);
    let trapped = (0..order).find(|i| !escaping.contains(i));
    trapped.map_or(Ok(()), |i| Err(ModelError::SubGenerator(Flaw::Trapped(i + 1)).into()))
}

impl Matrix<Expr> {
    /// The states, in order, that can be reached from `sources` along entries other than zero.
    pub fn reachable(&self, sources: &[usize]) -> Vec<usize> {
        let (mut seen, mut pending) = (vec![false; self.height()], sources.to_vec());
        while let Some(i) = pending.pop() {
            if !std::mem::replace(&mut seen[i], true) {
                pending.extend((0..self.width()).filter(|&j| !seen[j] && !self[(i, j)].is_zero()));
            }
        }
        (0..self.height()).filter(|&i| seen[i]).collect()
    }

    /// The sets of states that can all reach each other.
    pub fn classes(&self) -> Vec<Vec<usize>> {
        let (backward, mut classes) = (self.transposed(), Vec::<Vec<usize>>::new());
        for state in 0..self.height() {
            if !classes.iter().any(|class| class.contains(&state)) {
                let sources = backward.reachable(&[state]);
                classes.push(self.reachable(&[state]).into_iter().filter(|other| sources.contains(other)).collect());
            }
        }
        classes
    }

    /// The states that can be reached from those to which `start` gives a chance.
    pub fn reachable_from(&self, start: &[Expr]) -> Vec<usize> {
        self.reachable(&(0..start.len()).filter(|&i| !start[i].is_zero()).collect::<Vec<_>>())
    }

    /// `(-z·I - self)⁻¹·right`: the transform of a stay among the phases of this sub-generator.
    pub fn resolvent(&self, z: &Expr, right: &Matrix<Expr>) -> Result<Matrix<Expr>> {
        // Without cycles, substitution gives a factored form, which is the best conditioned.
        let order = self.height();
        limits::EXACT_PHASES.admit(order)?;
        let mut solved: Vec<Option<Vec<Expr>>> = vec![None; order];
        let successors = |i: usize| (0..order).filter(move |&j| j != i && !self[(i, j)].is_zero());
        while let Some(i) =
            (0..order).rev().find(|&i| solved[i].is_none() && successors(i).all(|j| solved[j].is_some()))
        {
            let entry = |k: usize| {
                let onward = successors(i).filter_map(|j| Some(&self[(i, j)] * &solved[j].as_ref()?[k]));
                (&right[(i, k)] + Expr::sum(onward)) / (-&self[(i, i)] - z)
            };
            solved[i] = Some((0..right.width()).map(entry).collect());
        }
        if let Some(result) = solved.into_iter().collect::<Option<_>>().and_then(Matrix::from_rows) {
            return Ok(result);
        }
        match (self.rational(), right.rational()) {
            (Some(matrix), Some(right)) => Ok(rational_resolvent(&matrix, z, &right)),
            _ => Ok(self.plus_diagonal(z).map(|entry| -entry).expanded_inverse()?.times(right)),
        }
    }
}

/// The adjugate by Cayley–Hamilton over the characteristic polynomial by Berkowitz, both in integers.
fn rational_resolvent(generator: &Matrix<Rational>, z: &Expr, right: &Matrix<Rational>) -> Matrix<Expr> {
    let order = generator.height();
    let (entries, scale) = exact::common_denominator(&generator.entries().cloned().collect::<Vec<_>>());
    let rows: Vec<&[Integer]> = entries.chunks(order).collect();
    let dot = |row: &[Integer], vector: &[Integer]| row.iter().zip(vector).map(|(a, b)| a * b).sum::<Integer>();
    let mut characteristic = vec![Integer::from(1)];
    for k in 0..order {
        let mut toeplitz = vec![Integer::from(1), -rows[k][k].clone()];
        let mut column: Vec<Integer> = rows[..k].iter().map(|row| row[k].clone()).collect();
        for _ in 0..k {
            toeplitz.push(-dot(rows[k], &column));
            column = rows[..k].iter().map(|row| dot(row, &column)).collect();
        }
        let entry = |i: usize| characteristic.iter().zip(toeplitz[..=i].iter().rev()).map(|(a, b)| a * b).sum();
        characteristic = (0..k + 2).map(entry).collect();
    }
    // Coefficients come highest first and in `y = -scale·z`.
    let in_z = |descending: Vec<Integer>, denominator: &Integer| {
        let ascending = (0u32..).zip(descending.into_iter().rev()).map(|(k, n)| n * (-scale.clone()).pow(k));
        Expr::polynomial(
            Polynomial::from_integers(ascending.collect(), denominator * scale.clone().pow(order as u32)),
            z.clone(),
        )
    };
    let determinant = in_z(characteristic.clone(), &Integer::from(1));
    let mut result = right.map(|_| Expr::from(0));
    for (k, column) in right.transposed().rows().iter().enumerate() {
        let (column, denominator) = exact::common_denominator(column);
        let mut vectors = vec![column.clone()];
        for coefficient in &characteristic[1..order] {
            let last = &vectors[vectors.len() - 1];
            vectors.push(rows.iter().zip(&column).map(|(row, entry)| dot(row, last) + entry * coefficient).collect());
        }
        for i in 0..order {
            let descending = vectors.iter().map(|vector| Integer::from(&vector[i] * &scale)).collect();
            result[(i, k)] = in_z(descending, &denominator) / &determinant;
        }
    }
    result
}

impl PhaseType {
    pub(super) fn new(start: Vec<Expr>, generator: Matrix<Expr>) -> Result<Self> {
        check_start(&start, false)?;
        check_sub_generator(&generator)?;
        Ok(PhaseType { start, generator })
    }

    pub fn order(&self) -> usize {
        self.start.len()
    }

    /// The same law without the phases that are never entered; `None` if none is.
    pub fn entered(&self) -> Option<Self> {
        let kept = Some(self.generator.reachable_from(&self.start)).filter(|kept| !kept.is_empty())?;
        let start = kept.iter().map(|&k| self.start[k].clone()).collect();
        Some(PhaseType { start, generator: self.generator.selected(&kept, &kept) })
    }

    pub fn atom(&self) -> Expr {
        Expr::sum(self.start.clone()).complement()
    }

    pub fn exit_rates(&self) -> Vec<Expr> {
        self.generator.row_sums().iter().map(|sum| -sum).collect()
    }

    /// The mgf at `z` of the rest of the stay, from each phase.
    pub fn transforms(&self, z: &Expr) -> Result<Vec<Expr>> {
        Ok(self.generator.resolvent(z, &Matrix::row(self.exit_rates()).transposed())?.row_sums())
    }

    /// The mean of the rest of the stay, from each phase.
    pub fn means(&self) -> Result<Vec<Expr>> {
        Ok(self.generator.resolvent(&0.into(), &Matrix::from_fn(self.order(), 1, |_, _| 1.into()))?.row_sums())
    }

    pub fn mean(&self) -> Result<Expr> {
        Ring::simplify(&Expr::dot(&self.start, &self.means()?))
    }

    /// The probability of being in each phase at `time`.
    pub fn occupation(&self, time: &Expr) -> Result<Vec<Expr>> {
        self.start.iter().chain(self.generator.entries()).try_for_each(Expr::require_constant)?;
        Ok(Expr::outputs(Occupation(self.clone()), self.order(), time))
    }

    pub(super) fn weighted(self, weight: &Expr) -> Self {
        PhaseType { start: self.start.iter().map(|probability| probability * weight).collect(), ..self }
    }

    /// The phases of both, with `link` giving the rates from the first kind into the second.
    fn joined(&self, other: &Self, start: Vec<Expr>, link: impl Fn(usize, usize) -> Expr) -> Option<Self> {
        let (offset, order) = (self.order(), start.len());
        limits::PHASES.admit(order).ok()?;
        let zero = Expr::from(0);
        let generator = Matrix::from_fn(order, order, |i, j| match (i.checked_sub(offset), j.checked_sub(offset)) {
            (None, None) => self.generator[(i, j)].clone(),
            (None, Some(j)) => link(i, j),
            (Some(i), Some(j)) => other.generator[(i, j)].clone(),
            (Some(_), None) => zero.clone(),
        });
        Some(PhaseType { start, generator })
    }

    pub fn beside(&self, other: &Self) -> Option<Self> {
        let zero = Expr::from(0);
        self.joined(other, [&self.start[..], &other.start].concat(), |_, _| zero.clone())
    }

    /// The law of the sum; `None` if it has too many phases.
    pub fn then(&self, other: &Self) -> Option<Self> {
        let (exits, skipped) = (self.exit_rates(), other.clone().weighted(&self.atom()));
        self.joined(other, [&self.start[..], &skipped.start].concat(), |i, j| &exits[i] * &other.start[j])
    }

    /// The law of the smaller of two independent copies; `None` if it has too many phases.
    pub(super) fn minimum_of_two(&self) -> Option<Self> {
        let pairs: Vec<(usize, usize)> =
            (0..self.order()).flat_map(|i| (i..self.order()).map(move |j| (i, j))).collect();
        limits::MATRIX.admit(pairs.len()).ok()?;
        let start = pairs.iter().map(|&(i, j)| &self.start[i] * &self.start[j] * if i == j { 1 } else { 2 }).collect();
        let generator = Matrix::from_fn(pairs.len(), pairs.len(), |from, to| {
            let ((i, j), (k, l)) = (pairs[from], pairs[to]);
            let moves = |moving: usize, staying: usize| match staying {
                _ if staying == k => self.generator[(moving, l)].clone(),
                _ if staying == l => self.generator[(moving, k)].clone(),
                _ => 0.into(),
            };
            moves(i, j) + moves(j, i)
        });
        Some(PhaseType { start, generator })
    }

    pub fn balls(&self, precision: u32) -> Result<(Matrix<Ball>, Matrix<Ball>)> {
        let enclose = |entry: &Expr| entry.enclose(precision);
        Ok((Matrix::row(self.start.clone()).try_map(enclose)?, self.generator.try_map(enclose)?))
    }
}

/// `start·exp(generator·time)`, one output for each phase.
#[derive(Debug)]
struct Occupation(PhaseType);

impl Analytic for Occupation {
    fn name(&self, output: usize) -> String {
        format!("phase_{}", output + 1)
    }

    fn taylor(&self, at: &Ball, length: usize) -> Vec<Vec<Ball>> {
        let Ok((start, generator)) = self.0.balls(at.precision() + 32) else {
            return vec![vec![Ball::indeterminate(at.precision()); length]; self.0.order()];
        };
        let exponent = generator.scaled(at);
        let mut rows = vec![start.times(&exponent.exp(exponent.norm()))];
        for k in 1..length {
            rows.push(rows[k - 1].times(&generator).map(|entry| entry.over_integer(k as i64)));
        }
        (0..self.0.order()).map(|phase| rows.iter().map(|row| row[(0, phase)].clone()).collect()).collect()
    }
}
