//! The solution on a mesh, in one pass from the floor up and one back.
//!
//! On the way up, all that lies below a level is kept as an affine function of the values at that level. Its parts
//! are chances to get there and means until then, so nothing grows and cancels (invariant imbedding).

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;

use super::convolution::{Block, ORDER};
use super::layout::Top;
use super::mesh::{Mesh, Panel};
use crate::error::Result;
use crate::numeric::NumericError;
use crate::numeric::legendre::{integrals, polynomials};

/// Affine functions of the unknown values, one in each row. The last column has the constants.
type Affine = DMatrix<Complex64>;

/// One way to solve on a mesh. The differences between several show the error.
#[derive(Clone, Copy)]
pub struct Scheme {
    /// How many polynomials the derivative has on each panel.
    pub order: usize,
    /// Whether the top is the lower one, and the premium is moved by about the rounding errors of all inputs.
    pub is_perturbed: bool,
}

/// The share by which the premium is moved.
const ROUNDING: f64 = 4e-15;

/// What is earned in a unit of time, as a multiple of another solution, or of 1.
#[derive(Clone, Copy, Default)]
pub struct Source<'a> {
    pub lower: Option<&'a Solution>,
    pub per_time: f64,
    /// For each unit of dividends.
    pub per_dividend: f64,
    /// Whether the penalty counts.
    pub is_penalised: bool,
}

/// The solution on one panel.
pub struct Local {
    pub from: f64,
    pub to: f64,
    /// The value in each phase at the top.
    pub top: DVector<Complex64>,
    /// Phase after phase, the coefficients of the derivative times the width.
    pub changes: DVector<Complex64>,
}

pub struct Solution {
    pub panels: Vec<Local>,
    /// The values at the floor, or with a Brownian part the slopes there.
    pub at_floor: DVector<Complex64>,
    /// The values at the top, and the slopes there. Without a Brownian part those are times the premium.
    pub at_top: DVector<Complex64>,
    pub flux: DVector<Complex64>,
}

impl Local {
    /// The coefficients of one phase.
    pub fn changes(&self, phase: usize) -> &[Complex64] {
        let order = self.changes.len() / self.top.len();
        &self.changes.as_slice()[phase * order..][..order]
    }
}

impl Solution {
    /// The value in a phase at a point. Above the top it is that at the top.
    pub fn at(&self, phase: usize, x: f64) -> Complex64 {
        let Some(local) = self.panels.get(self.panels.partition_point(|local| local.to < x)) else {
            return self.at_top[phase];
        };
        let rest = integrals::<ORDER>(&polynomials::<{ ORDER + 1 }>((local.to - x) / (local.to - local.from)));
        let terms = local.changes(phase).iter().zip(rest).zip([1.0, -1.0].into_iter().cycle());
        local.top[phase] - terms.map(|((change, rest), sign)| change * rest * sign).sum::<Complex64>()
    }
}

/// Entry `(a, b)` is the mean of the polynomial `a` times the integral of the polynomial `b`.
///
/// The one term of too high a degree is moved so that the value stays at the end where the surplus enters. That is
/// Radau's rule, which damps what a wide panel cannot resolve.
fn integration(order: usize, falls: bool) -> DMatrix<f64> {
    DMatrix::from_fn(order, order, |a, b| {
        let moved = if falls { 1.0 } else { -1.0 } * f64::from(a == b && b + 1 == order);
        let entry = f64::from(a == b + 1 || a + b == 0) - f64::from(a + 1 == b) + moved;
        entry / (2 * (2 * a + 1) * (2 * b + 1)) as f64
    })
}

/// The solution of `matrix·x = right`.
fn solved(mut matrix: Affine, mut right: Affine) -> Result<Affine> {
    for i in 0..matrix.nrows() {
        let size = matrix.row(i).iter().map(|entry| entry.l1_norm()).fold(f64::MIN_POSITIVE, f64::max);
        matrix.row_mut(i).unscale_mut(size);
        right.row_mut(i).unscale_mut(size);
    }
    Ok(matrix.lu().solve(&right).ok_or(NumericError::Unsettled("the system of a panel"))?)
}

/// One step on the way up, in the unknowns after it.
struct Step {
    /// The unknowns before it, with a last row for the constant 1.
    before: Affine,
    /// For a panel, its index, its changes and the values at its top.
    panel: Option<(usize, Affine, Affine)>,
}

struct Sweep<'a> {
    mesh: &'a Mesh<'a>,
    scheme: Scheme,
    discount: Complex64,
    source: Source<'a>,
    /// The values at the level that is reached, and the slopes just below it.
    value: Affine,
    slope: Affine,
    /// The values after a claim that leaves the surplus at the floor.
    at_floor: Affine,
    /// For each panel so far, each polynomial and each state after a claim, the affine function for the change.
    history: Vec<Complex64>,
    steps: Vec<Step>,
}

impl Sweep<'_> {
    fn phases(&self) -> usize {
        self.value.nrows()
    }

    /// How many entries of `history` belong to one polynomial.
    fn stride(&self) -> usize {
        self.at_floor.len()
    }

    /// Takes the rows of `before` for the unknowns in all that is known.
    fn substitute(&mut self, before: Affine, panel: Option<(usize, Affine, Affine)>) {
        let count = self.phases();
        let mut before = before.insert_row(count, Complex64::ZERO);
        before[(count, count)] = Complex64::ONE;
        for known in [&mut self.value, &mut self.slope, &mut self.at_floor] {
            *known = &*known * &before;
        }
        let mut old = vec![Complex64::ZERO; count + 1];
        for row in self.history.chunks_exact_mut(count + 1) {
            old.copy_from_slice(row);
            for (entry, column) in row.iter_mut().zip(before.as_slice().chunks_exact(count + 1)) {
                *entry = old.iter().zip(column).map(|(a, b)| a * b).sum();
            }
        }
        self.steps.push(Step { before, panel });
    }

    /// The mean change over a claim from a phase, given the convolution of its tail for each state after it.
    fn through_claim(&self, phase: usize, convolution: &[Complex64], column: usize) -> Complex64 {
        let states = convolution.chunks_exact(self.phases() + 1).enumerate();
        states.map(|(state, values)| values[column] * self.mesh.equation.exits[(phase, state)]).sum()
    }

    /// A multiple of the values at the floor, laid out like one polynomial of `history`.
    fn floor_times(&self, factor: f64) -> Vec<Complex64> {
        self.at_floor.transpose().iter().map(|value| value * factor).collect()
    }

    /// For each polynomial of a panel, the convolution of a tail with all that lies below the panel.
    fn convolved(&self, panel: &Panel, tail: usize) -> Vec<Complex64> {
        let (order, stride, claims) = (self.scheme.order, self.stride(), &panel.claims[tail]);
        let mut sums: Vec<Complex64> =
            claims.tail[..order].iter().flat_map(|moment| self.floor_times(*moment)).collect();
        let add = |sum: &mut [Complex64], factor: f64, changes: &[Complex64]| {
            sum.iter_mut().zip(changes).for_each(|(sum, change)| *sum += change * factor);
        };
        for (block, lower) in claims.below.iter().zip(self.history.chunks_exact(order * stride)) {
            match block {
                Block::Level(value) => add(&mut sums[..stride], *value, lower),
                Block::Full(entries) => {
                    for (sum, row) in sums.chunks_exact_mut(stride).zip(entries.iter()) {
                        row.iter()
                            .zip(lower.chunks_exact(stride))
                            .for_each(|(entry, changes)| add(sum, *entry, changes));
                    }
                }
            }
        }
        sums
    }

    /// The rates of all moves, less the discount.
    fn moves(&self) -> Affine {
        let moves = &self.mesh.equation.moves;
        DMatrix::from_fn(moves.nrows(), moves.ncols(), |i, j| moves[(i, j)] - self.discount * f64::from(i == j))
    }

    /// Solves the equation on the next panel.
    fn advance(&mut self, place: usize) -> Result<()> {
        let (equation, panel) = (self.mesh.equation, &self.mesh.panels[place]);
        let (order, count, width) = (self.scheme.order, self.phases(), panel.width());
        let (size, half) = (order * count, equation.variance / 2.0);
        let falls = equation.equilibrium.is_some_and(|rest| panel.from >= rest);
        let (moves, integration) = (self.moves(), integration(order, falls));
        let (staying, claims) = (&moves * &self.value, &equation.exits * &equation.restarts);
        let convolved: Vec<_> = (0..equation.tails.len()).map(|tail| self.convolved(panel, tail)).collect();
        let earned = width * (self.source.per_time + self.source.per_dividend * equation.layer(panel.from).paid);
        let stretch = 1.0 + ROUNDING * f64::from(self.scheme.is_perturbed);

        // The unknowns are the changes, and then the values at the bottom. Each is found in the values at the top.
        let (mut matrix, mut right) =
            (Affine::zeros(size + count, size + count), Affine::zeros(size + count, count + 1));
        for (i, phase) in equation.phases.iter().enumerate() {
            let of_tail = &panel.claims[phase.tail];
            for a in 0..order {
                let row = i * order + a;
                for (k, b) in (0..count).flat_map(|k| (0..order).map(move |b| (k, b))) {
                    matrix[(row, k * order + b)] =
                        moves[(i, k)] * width * integration[(a, b)] - claims[(i, k)] * of_tail.within[a][b];
                }
                for b in 0..order {
                    let diffusion = half / width * if a > b && (a - b) % 2 == 1 { -1.0 } else { 1.0 };
                    let surcharge = f64::from(a == b) * phase.surcharge / (2 * a + 1) as f64;
                    matrix[(row, i * order + b)] += stretch * panel.premium[a][b] + surcharge + diffusion;
                }
                let (below, sign) =
                    (&convolved[phase.tail][a * self.stride()..][..self.stride()], if a % 2 == 0 { 1.0 } else { -1.0 });
                let known = |column: usize| {
                    staying[(i, column)] * width * f64::from(a == 0)
                        - self.through_claim(i, below, column)
                        - self.slope[(i, column)] * half * sign
                };
                (0..count).for_each(|column| matrix[(row, size + column)] = known(column));
                let lower = self.source.lower.map_or(f64::from(a == 0).into(), |lower| {
                    let (top, changes) = (lower.panels[place].top[i], lower.panels[place].changes(i));
                    let rise: Complex64 =
                        changes.iter().enumerate().map(|(b, change)| change * integration[(a, b)]).sum();
                    (top - changes[0]) * f64::from(a == 0) + rise
                });
                let penalty = f64::from(self.source.is_penalised) * phase.rate * of_tail.penalty[a];
                right[(row, count)] = -(known(count) + lower * earned + penalty);
            }
            if falls {
                matrix[(size + i, size + i)] = Complex64::ONE;
            } else {
                matrix[(size + i, i * order)] = Complex64::ONE;
                (0..count).for_each(|column| matrix[(size + i, size + column)] = self.value[(i, column)]);
                (right[(size + i, i)], right[(size + i, count)]) = (Complex64::ONE, -self.value[(i, count)]);
            }
        }
        let solution = solved(matrix, right)?;

        let changes = solution.rows(0, size).into_owned();
        let top = match falls {
            true => {
                Affine::from_fn(count, count + 1, |i, column| self.value[(i, column)] + changes[(i * order, column)])
            }
            false => Affine::identity(count, count + 1),
        };
        self.substitute(solution.rows(size, count).into_owned(), Some((place, changes.clone(), top.clone())));
        for (b, state, column) in (0..order).flat_map(|b| {
            (0..equation.restarts.nrows()).flat_map(move |state| (0..=count).map(move |column| (b, state, column)))
        }) {
            self.history
                .push((0..count).map(|k| changes[(k * order + b, column)] * equation.restarts[(state, k)]).sum());
        }
        self.slope =
            Affine::from_fn(count, count + 1, |i, column| changes.view((i * order, column), (order, 1)).sum() / width);
        self.value = top;
        Ok(())
    }

    /// The slopes at the top of so many panels. Without a Brownian part they are times the premium, and come from the
    /// equation itself, which also holds where a claim jumps.
    fn flux(&self, panels: usize) -> Affine {
        let (equation, count, below) = (self.mesh.equation, self.phases(), &self.mesh.panels[..panels]);
        if equation.variance > 0.0 {
            return self.slope.clone();
        }
        let (x, stride) = (below.last().map_or(0.0, |panel| panel.to), self.stride());
        let earned = self.source.per_time
            + self.source.per_dividend * below.last().map_or(0.0, |panel| equation.layer(panel.from).paid);
        let mut flux = -(self.moves() * &self.value);
        for (index, tail) in equation.tails.iter().enumerate() {
            let mut convolution = self.floor_times(tail.at(x));
            for (panel, lower) in below.iter().zip(self.history.chunks_exact(self.scheme.order * stride)) {
                for (entry, changes) in
                    Block::at_point(tail, x - panel.to, panel.width()).iter().zip(lower.chunks_exact(stride))
                {
                    convolution.iter_mut().zip(changes).for_each(|(sum, change)| *sum += change * entry);
                }
            }
            let penalty = if self.source.is_penalised { self.mesh.forcing.at(tail, x) } else { 0.0 };
            for (i, phase) in equation.phases.iter().enumerate().filter(|(_, phase)| phase.tail == index) {
                (0..=count).for_each(|column| flux[(i, column)] += self.through_claim(i, &convolution, column));
                flux[(i, count)] -= phase.rate * penalty + self.lower_at(i, x) * earned;
            }
        }
        flux
    }

    fn lower_at(&self, phase: usize, x: f64) -> Complex64 {
        self.source.lower.map_or(Complex64::ONE, |lower| lower.at(phase, x))
    }

    /// Fixes the unknowns by a condition at the top of so many panels, and gives the flux there.
    fn close(&mut self, top: Top, panels: usize) -> Result<DVector<Complex64>> {
        let (equation, count, flux) = (self.mesh.equation, self.phases(), self.flux(panels));
        let (from, x) = self.mesh.panels[..panels].last().map_or((0.0, 0.0), |panel| (panel.from, panel.to));
        let mut rows = if matches!(top, Top::Absorbs(_)) { self.value.clone() } else { flux.clone() };
        for (i, phase) in equation.phases.iter().enumerate() {
            let speed = if equation.variance > 0.0 { 1.0 } else { equation.layer(from).premium(x) + phase.surcharge };
            rows[(i, count)] -= match top {
                Top::Absorbs(value) => value.into(),
                Top::Reflects { pays } => self.lower_at(i, x) * f64::from(pays) * self.source.per_dividend * speed,
            };
        }
        let values = solved(rows.columns(0, count).into_owned(), -rows.columns(count, 1).into_owned())?;
        let flux = flux * values.clone().insert_row(count, Complex64::ONE);
        self.substitute(Affine::from_fn(count, count + 1, |i, column| values[i] * f64::from(column == count)), None);
        Ok(flux.column(0).into_owned())
    }
}

impl Mesh<'_> {
    pub fn solve(&self, scheme: Scheme, discount: Complex64, source: Source) -> Result<Solution> {
        self.equation.monitor.proceed()?;
        let (equation, count) = (self.equation, self.equation.phases.len());
        let (unknown, creeping) =
            (Affine::identity(count, count + 1), f64::from(source.is_penalised) * self.forcing.creeping);
        let (value, slope) = match equation.variance > 0.0 {
            true => {
                (Affine::from_fn(count, count + 1, |_, column| (creeping * f64::from(column == count)).into()), unknown)
            }
            false => (unknown, Affine::zeros(count, count + 1)),
        };
        let at_floor = equation.restarts.map(Complex64::from) * &value;
        let mut sweep =
            Sweep { mesh: self, scheme, discount, source, value, slope, at_floor, history: vec![], steps: vec![] };

        let used = self.panels.partition_point(|panel| !scheme.is_perturbed || panel.to <= self.lower_top);
        let rising =
            self.panels[..used].partition_point(|panel| equation.equilibrium.is_none_or(|rest| panel.from < rest));
        (0..rising).try_for_each(|place| sweep.advance(place))?;
        let flux = sweep.close(if rising < used { Top::Reflects { pays: false } } else { self.top }, rising)?;
        (rising..used).try_for_each(|place| sweep.advance(place))?;

        let mut unknowns = DVector::from_fn(count + 1, |i, _| f64::from(i == count).into());
        let (at_top, mut panels) = (&sweep.value * &unknowns, vec![]);
        for step in sweep.steps.iter().rev() {
            if let Some((place, changes, top)) = &step.panel {
                let Panel { from, to, .. } = self.panels[*place];
                panels.push(Local { from, to, top: top * &unknowns, changes: changes * &unknowns });
            }
            unknowns = &step.before * &unknowns;
        }
        panels.reverse();
        Ok(Solution { panels, at_floor: unknowns.remove_row(count), at_top, flux })
    }
}
