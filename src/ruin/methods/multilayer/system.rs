//! The rows that join the layers, and their solution.
//!
//! The unknowns are the amounts of the rising modes. Given those, one sweep from the bottom up fixes the falling
//! modes of each layer in turn. What the sweep leaves unmet is one row for each phase at the top of each layer.

use std::sync::Arc;

use rayon::prelude::*;

use super::IMPRECISE;
use super::amount::{Amount, add_scaled, scaled};
use super::modes::Modes;
use super::wave::{End, Wave, gather};
use crate::algebra::Matrix;
use crate::error::{Result, require};
use crate::ruin::RuinError;

pub struct Layer<F> {
    pub modes: Arc<Modes<F>>,
    /// `None` if it goes on for ever. It then has no top, or no bottom if the system has no floor.
    pub height: Option<F>,
    pub sources: Vec<Wave<F>>,
    /// By how much `v` rises on the way into it from the layer below. With a Brownian part it is the slope that does.
    pub jump: Option<Vec<F>>,
}

/// The rows at the bottom of the lowest layer.
pub struct Floor<F> {
    /// The derivatives of `z` there.
    pub memory: Vec<F>,
    /// Whether a claim that passes the floor also earns the value at the floor itself.
    pub reflects: bool,
}

/// The rows at the top of the highest layer.
pub enum Ceiling<F> {
    Values(Vec<F>),
    Slopes(Vec<F>),
}

pub struct System<F> {
    /// From the bottom up.
    pub layers: Vec<Layer<F>>,
    pub floor: Option<Floor<F>>,
    pub ceiling: Option<Ceiling<F>>,
}

/// What a solution shows at one end of a layer.
#[derive(Clone)]
pub struct Trace<F> {
    memory: Vec<F>,
    pub values: Vec<F>,
    pub slopes: Vec<F>,
}

impl<F: Amount> Trace<F> {
    fn add_scaled(&mut self, factor: &F, other: &Self) {
        add_scaled(&mut self.memory, factor, &other.memory);
        add_scaled(&mut self.values, factor, &other.values);
        add_scaled(&mut self.slopes, factor, &other.slopes);
    }
}

impl<F: Amount> Layer<F> {
    /// The trace of a sum of waves. At an end that the layer lacks it has no meaning.
    pub fn trace(&self, waves: &[Wave<F>], end: End) -> Trace<F> {
        let fluid = &self.modes.fluid;
        let zeros = |count: usize| vec![fluid.zero(); count];
        let mut sum =
            Trace { memory: zeros(fluid.falling()), values: zeros(fluid.phases()), slopes: zeros(fluid.phases()) };
        for wave in waves {
            let wave = match (&self.height, end) {
                _ if wave.anchor == end => wave.clone(),
                (Some(height), End::Top) => wave.moved(height),
                (Some(height), End::Bottom) => wave.moved(&height.negated()),
                (None, _) => continue,
            };
            let slopes = wave.descent().parts[0].iter().map(F::negated).collect();
            let trace = Trace { memory: self.modes.memory(&wave), values: wave.parts[0].clone(), slopes };
            sum.add_scaled(&wave.rate.integer(1), &trace);
        }
        sum
    }

    fn traces(&self, waves: &[Wave<F>]) -> [Trace<F>; 2] {
        [End::Bottom, End::Top].map(|end| self.trace(waves, end))
    }
}

/// A layer with the traces, at the bottom and at the top, of all that its solution is made of.
struct Prepared<'a, F> {
    layer: &'a Layer<F>,
    particular: Vec<Wave<F>>,
    forced: [Trace<F>; 2],
    falling: Vec<[Trace<F>; 2]>,
    rising: Vec<[Trace<F>; 2]>,
}

/// The result of one sweep.
struct Swept<F> {
    /// For each layer, the amounts of its falling and then of its rising modes.
    amounts: Vec<Vec<F>>,
    /// The rows that are left, each of which a solution makes zero.
    residuals: Vec<F>,
}

impl<F: Amount> System<F> {
    fn prepared(&self, index: usize) -> Result<Prepared<'_, F>> {
        let layer = &self.layers[index];
        let particular =
            layer.sources.par_iter().map(|source| layer.modes.particular(source)).collect::<Result<Vec<_>>>()?;
        let traces = |modes: &[Wave<F>], is_kept: bool| {
            modes.par_iter().filter(|_| is_kept).map(|mode| layer.traces(std::slice::from_ref(mode))).collect()
        };
        Ok(Prepared {
            forced: layer.traces(&particular),
            falling: traces(&layer.modes.falling, index > 0 || self.floor.is_some()),
            rising: traces(&layer.modes.rising, index + 1 < self.layers.len() || self.ceiling.is_some()),
            layer,
            particular,
        })
    }

    /// The sweep for these unknowns, with all that is given counted `given` times. The unknowns are the amounts of
    /// the rising modes, and then the values at a floor that reflects.
    fn sweep(&self, layers: &[Prepared<F>], unknowns: &[F], given: &F) -> Swept<F> {
        let (lowest, minus_one) = (&self.layers[0].modes, given.integer(-1));
        let (mut rising, at_floor) = unknowns.split_at(layers.iter().map(|layer| layer.rising.len()).sum());
        let mut memory = self.floor.as_ref().map_or_else(Vec::new, |floor| scaled(&floor.memory, given));
        if !at_floor.is_empty() {
            let constant = Wave::monomial(given.integer(0), 0, at_floor);
            add_scaled(&mut memory, &given.integer(1), &lowest.memory_below(&constant));
        }

        let (mut swept, mut below) = (Swept { amounts: vec![], residuals: vec![] }, None::<Trace<F>>);
        for prepared in layers {
            let rising_here;
            (rising_here, rising) = rising.split_at(prepared.rising.len());
            let mut ends = prepared.layer.traces(&[]);
            let add = |ends: &mut [Trace<F>; 2], amount: &F, traces: &[Trace<F>; 2]| {
                ends.iter_mut().zip(traces).for_each(|(end, trace)| end.add_scaled(amount, trace));
            };
            add(&mut ends, given, &prepared.forced);
            rising_here.iter().zip(&prepared.rising).for_each(|(amount, traces)| add(&mut ends, amount, traces));

            add_scaled(&mut memory, &minus_one, &ends[0].memory);
            let falling = if prepared.falling.is_empty() { vec![] } else { prepared.layer.modes.amounts(&memory) };
            falling.iter().zip(&prepared.falling).for_each(|(amount, traces)| add(&mut ends, amount, traces));
            swept.amounts.push([falling, rising_here.to_vec()].concat());

            let [bottom, top] = ends;
            let joined = |trace: Trace<F>| if lowest.fluid.variance.is_some() { trace.slopes } else { trace.values };
            let mut rows = vec![];
            match below.replace(top.clone()) {
                Some(below) => {
                    rows = joined(bottom);
                    add_scaled(&mut rows, &minus_one, &joined(below));
                    prepared.layer.jump.iter().for_each(|jump| add_scaled(&mut rows, &given.negated(), jump));
                }
                None if !at_floor.is_empty() => {
                    rows = lowest.fluid.at_restart(&bottom.values);
                    add_scaled(&mut rows, &minus_one, at_floor);
                }
                None => {}
            }
            swept.residuals.extend(rows);
            memory = top.memory;
        }

        if let Some((ceiling, top)) = self.ceiling.as_ref().zip(below) {
            let (mut rows, wanted) = match ceiling {
                Ceiling::Values(wanted) => (top.values, wanted),
                Ceiling::Slopes(wanted) => (top.slopes, wanted),
            };
            add_scaled(&mut rows, &given.negated(), wanted);
            swept.residuals.extend(rows);
        }
        swept
    }

    /// The solution in each layer. It is put back into the rows before it is given out.
    pub fn solve(&self) -> Result<Vec<Vec<Wave<F>>>> {
        let layers = (0..self.layers.len()).map(|index| self.prepared(index)).collect::<Result<Vec<_>>>()?;
        let fluid = &self.layers[0].modes.fluid;
        let (zero, one) = (fluid.zero(), fluid.zero().integer(1));
        let at_floor = if self.floor.as_ref().is_some_and(|floor| floor.reflects) { fluid.classes() } else { 0 };
        let count = at_floor + layers.iter().map(|layer| layer.rising.len()).sum::<usize>();

        let column = |unknown: usize| {
            let unit: Vec<F> = (0..count).map(|place| zero.integer((place == unknown).into())).collect();
            self.sweep(&layers, &unit, &zero.integer((unknown == count).into())).residuals
        };
        let mut columns: Vec<Vec<F>> = (0..=count).into_par_iter().map(column).collect();
        let right = scaled(&columns.pop().unwrap_or_default(), &one.negated());
        let unknowns = match Matrix::from_rows(columns) {
            Some(columns) => columns.transposed().eliminated(usize::MAX).solve(&right).ok_or(IMPRECISE)?,
            None => vec![],
        };

        let Swept { amounts, residuals } = self.sweep(&layers, &unknowns, &one);
        let gathered = |(prepared, amounts): (Prepared<F>, Vec<F>)| {
            let (modes, mut waves) = (&prepared.layer.modes, vec![]);
            let kept = modes.falling[..prepared.falling.len()].iter().chain(&modes.rising);
            let scaled = kept.zip(&amounts).map(|(mode, amount)| mode.scaled(amount));
            scaled.chain(prepared.particular).for_each(|wave| gather(&mut waves, wave));
            waves
        };
        let solution: Vec<_> = layers.into_iter().zip(amounts).map(gathered).collect();

        let mut at_floor = vec![];
        if let Some(floor) = self.floor.as_ref().filter(|floor| !floor.reflects) {
            at_floor = self.layers[0].trace(&solution[0], End::Bottom).memory;
            add_scaled(&mut at_floor, &one.negated(), &floor.memory);
        }
        require(!residuals.iter().chain(&at_floor).any(F::is_violation), RuinError::Check("its boundary rows"))?;
        Ok(solution)
    }
}
