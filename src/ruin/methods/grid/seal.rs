//! Seal's formula for ruin by a horizon, with Poisson arrivals at several rates and claims on a lattice.
//!
//! With `S` the sum of the claims, and `s_k` the time at which capital and premium reach the point `k`,
//! `ψ(u, T) = P(S(T) > u + c·T) + Σ_k P(S(s_k) = k)·φ(T - s_k)`, where `φ(t) = E[(1 - S(t)/(c·t))⁺]` is the chance to
//! survive from no capital. No term is negative, so doubles keep their relative accuracy.

use rayon::prelude::*;

use super::on_span::Request;
use super::stepping::Steps;
use crate::error::Result;
use crate::model::grid::shape::Shape;
use crate::number::{Ball, Magnitude, Total};

/// The most points of the lattice, and the most points times rates.
const MOST_POINTS: f64 = 4e6;
/// With more claims, the chance of none leaves the range of doubles.
const MOST_CLAIMS: f64 = 650.0;
/// The counts of claims that are left out have at most this share of the result.
const LEFT_OUT: f64 = 1e-13;
/// The relative error of the arithmetic, for each claim and each root of a point.
const ROUNDING: f64 = 2e-15;
/// A chance below this counts as zero. That of no claim is above it.
const LEAST: f64 = 1e-290;
/// A thread takes rates with at least so many points together.
const SHARED_CELLS: usize = 1 << 14;

/// The claims in units of the span.
struct Sizes {
    /// The chance of each size that does not pass the last point.
    atoms: Vec<(usize, f64)>,
    /// For each point, the chance that one more claim passes the last.
    passing: Vec<f64>,
}

/// The sizes that a claim can have and their chances; `None` if it has a density, or a negative part.
fn atoms(claim: &Shape, span: f64) -> Option<Vec<(usize, f64)>> {
    match claim {
        Shape::Leaf(leaf) if leaf.pieces.is_empty() => {
            let rest = 1.0 - Total::of(leaf.atoms.iter().map(|atom| atom.chance));
            let sizes = leaf.atoms.iter().map(|atom| ((atom.value / span).round() as usize, atom.chance));
            Some(sizes.chain((rest > 0.0).then_some((0, rest))).collect())
        }
        Shape::Sum(parts) => parts.iter().try_fold(vec![(0_usize, 1.0)], |sums, part| {
            let more = atoms(part, span).filter(|more| ((more.len() * sums.len()) as f64) < MOST_POINTS)?;
            let added = |&(sum, p): &(usize, f64)| more.iter().map(move |(size, q)| (sum.saturating_add(*size), p * q));
            Some(sums.iter().flat_map(added).collect())
        }),
        Shape::Mix(parts) => {
            let weighted = |(weight, part): &(f64, Shape)| {
                Some(atoms(part, span)?.into_iter().map(|(size, chance)| (size, weight * chance)).collect::<Vec<_>>())
            };
            Some(parts.iter().map(weighted).collect::<Option<Vec<_>>>()?.concat())
        }
        Shape::Leaf(_) | Shape::Negated(_) | Shape::Damped { .. } | Shape::Compound(..) | Shape::Layer(_) => None,
    }
}

impl Sizes {
    fn new(claim: &Shape, span: f64, last: usize) -> Option<Sizes> {
        let mut atoms = atoms(claim, span)?;
        let mut passing = vec![0.0; last + 2];
        atoms.iter().for_each(|(size, chance)| passing[(last + 1).saturating_sub(*size)] += chance);
        (1..=last).for_each(|point| passing[point] += passing[point - 1]);
        atoms.retain(|(size, _)| *size <= last);
        Some(Sizes { atoms, passing })
    }

    fn added_to(&self, law: &[f64]) -> Vec<f64> {
        let mut sum = vec![0.0; law.len()];
        for &(size, chance) in &self.atoms {
            sum[size..].iter_mut().zip(law).for_each(|(sum, before)| *sum += chance * before);
        }
        sum
    }
}

/// A probability and its error.
#[derive(Clone, Copy)]
pub struct Bounded {
    pub value: f64,
    pub error: f64,
}

impl Bounded {
    pub fn ball(self) -> Ball {
        Ball::from_f64(self.value, 64).widened(Magnitude::from_f64(self.error))
    }
}

/// The sums of one rate over the counts of claims so far. The lists have an entry for each point `k` above the capital.
struct Sums {
    /// The mean number of claims in the horizon, and the chance of the current count.
    claims: f64,
    chance: f64,
    /// The chance of the current count up to `s_k`, and after it.
    chances: [Vec<f64>; 2],
    /// `P(S(s_k) = k)` and `φ(T - s_k)`.
    parts: [Vec<f64>; 2],
    /// `P(S(T) > u + c·T)`.
    above: f64,
    /// The result, once further counts add nothing.
    result: Option<Bounded>,
}

impl Sums {
    /// `times` has the shares of the horizon before and after each point.
    fn new(claims: f64, times: &[Vec<f64>; 2]) -> Sums {
        let chances = times.each_ref().map(|times| times.iter().map(|time| (-claims * time).exp()).collect());
        let parts = times.each_ref().map(|times| vec![0.0; times.len()]);
        Sums { claims, chance: (-claims).exp(), chances, parts, above: 0.0, result: None }
    }

    /// Adds the terms for one claim less than `count`. Given that many, `given` has the two probabilities at each
    /// point, and `passed` is that of a sum above the last point.
    fn add(&mut self, count: f64, times: &[Vec<f64>; 2], given: &[Vec<f64>; 2], passed: f64) {
        let growth = self.claims / count;
        for ((parts, chances), (times, given)) in
            self.parts.iter_mut().zip(&mut self.chances).zip(times.iter().zip(given))
        {
            for ((part, chance), (time, given)) in parts.iter_mut().zip(chances).zip(times.iter().zip(given)) {
                *part += *chance * given;
                // Numbers below the range of normal doubles are slow.
                *chance = if *chance > LEAST { *chance * growth * time } else { 0.0 };
            }
        }
        self.above += self.chance * passed;
        self.chance *= growth;

        // The terms are the chances of disjoint events, and those that are missing have more claims.
        let rest = self.chance / (1.0 - self.claims / (count + 1.0));
        if count > self.claims && rest < LEFT_OUT {
            let value = self.above + self.parts[0].iter().zip(&self.parts[1]).map(|(a, b)| a * b).sum::<f64>();
            let error = rest + LEAST * count * (1 + times[0].len()) as f64;
            self.result = (rest < LEFT_OUT * value || rest < LEAST).then_some(Bounded { value, error });
        }
    }
}

/// ψ for each mean number of claims in the horizon, in which the premium is `income`. `None` if the claims are no
/// finite list of amounts, or if it costs too much.
pub fn by_seal(claim: &Shape, means: &[f64], income: f64, request: Request) -> Result<Option<Vec<Bounded>>> {
    let Request { span, spans, gap, most_work, monitor, .. } = request;
    let (income, most) = (income / span, means.iter().copied().fold(0.0, f64::max));
    if !(most < MOST_CLAIMS && spans + income * means.len().max(1) as f64 <= MOST_POINTS) {
        return Ok(None);
    }
    let steps = Steps { cells: income, gap };
    let (first, last) = (spans as usize + 1, spans as usize + steps.count());
    let Some(sizes) = Sizes::new(claim, span, last) else { return Ok(None) };
    let work = (last + 1) as f64 * (sizes.atoms.len() + 12) as f64 + 4.0 * income * means.len() as f64;
    if most_work / work < most + 8.0 * most.sqrt() + 8.0 {
        return Ok(None);
    }

    let left = |point: usize| (income - gap - (point - first) as f64).max(0.0);
    let shares = |point: usize| (steps.time(point - first + 1), left(point) / income);
    let times: [Vec<f64>; 2] = (first..=last).map(shares).unzip::<_, _, Vec<_>, Vec<_>>().into();
    let mut sums: Vec<Sums> = means.iter().map(|claims| Sums::new(*claims, &times)).collect();
    let (mut law, mut passed) = (vec![0.0; last + 1], 0.0);
    law[0] = 1.0;
    for count in (1..).map(f64::from).take_while(|count| *count <= most_work / work) {
        monitor.proceed()?;
        // The distribution function of the sum, and its integral, run along the points that are left to earn.
        let (mut below, mut area, mut surviving) = (0.0, 0.0, vec![0.0; times[0].len()]);
        for ((point, share), mass) in (first..last + 1).zip(&mut surviving).rev().zip(&law) {
            (area, below) = (area + below, below + mass);
            *share = if left(point) > 0.0 { (area + below * left(last)) / left(point) } else { below };
        }
        let given = [law[first.min(last + 1)..].to_vec(), surviving];
        let open = sums.par_iter_mut().with_min_len(1 + SHARED_CELLS / (last + 1)).filter(|sums| sums.result.is_none());
        open.for_each(|sums| sums.add(count, &times, &given, passed));

        let rounding = ROUNDING * (count + 8.0) * (8.0 + (last as f64).sqrt() + sizes.atoms.len() as f64);
        let rounded = |Bounded { value, error }| Bounded { value, error: error + rounding * value };
        if let Some(results) = sums.iter().map(|sums| sums.result.map(rounded)).collect() {
            return Ok(Some(results));
        }
        passed += law.iter().zip(&sizes.passing).map(|(mass, passing)| mass * passing).sum::<f64>();
        law = sizes.added_to(&law);
    }
    Ok(None)
}
