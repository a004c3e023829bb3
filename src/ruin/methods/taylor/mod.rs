//! Certified digits for phase-type laws and a premium that is linear in each layer, by Taylor series in balls.
//!
//! With a value for each phase of the wait and of a claim, the equation is a linear system of ordinary differential
//! equations in the surplus. The condition at the top is carried down to the floor step by step, which is the stable
//! direction. Without a barrier or a level, the top lies so high that Lundberg's bound for the least premium up there
//! holds the value within a small ball.

mod path;
mod step;
mod system;

use std::sync::Arc;

use path::{Path, Top};
use system::System;

use crate::algebra::Expr;
use crate::error::{Result, require};
use crate::monitor::Monitor;
use crate::number::{Ball, Field};
use crate::numeric::lazy;
use crate::ruin::views::generator::Generator;
use crate::ruin::{Penalty, Quantity, RuinError};

/// The most multiplications of balls that a value of ten digits may take.
const MOST_WORK: f64 = 6e6;

/// The precision at which that is judged.
const USUAL_BITS: u32 = 64;

const HIGHEST_MOMENT: usize = 20;

pub struct Taylor {
    system: System,
    monitor: Monitor,
}

impl Taylor {
    pub fn new(generator: Arc<Generator>, monitor: Monitor) -> Result<Taylor> {
        Ok(Taylor { system: System::new(generator)?, monitor })
    }

    /// The mean of a quantity from capitals that are numbers. A level to reach lies above them, and not above a barrier.
    pub fn mean(self: &Arc<Self>, quantity: &Quantity, discount: &Expr, capitals: &[Expr]) -> Result<Vec<Expr>> {
        let generator = &self.system.generator;
        let (top, penalty, order) = match (quantity, &generator.barrier) {
            (Quantity::Reach(level), _) => (Top::Level(level + &generator.depth), None, 0),
            (Quantity::Penalty(penalty @ (Penalty::Deficit(_) | Penalty::Tail(_) | Penalty::Oscillation)), barrier) => {
                (barrier.clone().map_or(Top::Far, Top::Barrier), Some(penalty.clone()), 0)
            }
            (Quantity::DividendMoment(order), Some(barrier))
                if generator.depth.is_zero() && *order <= HIGHEST_MOMENT =>
            {
                (Top::Barrier(barrier.clone()), None, *order)
            }
            _ => return Err(RuinError::Needs("ruin, its deficit, a level, or the dividends at a barrier").into()),
        };
        let points: Vec<Expr> = capitals.iter().map(|capital| capital + &generator.depth).collect();
        let work = Path::new(&self.system, &top, discount, &points, order.max(1), USUAL_BITS)?.work();
        require(work <= MOST_WORK, RuinError::Needs("fewer phases, less different rates or lower capitals"))?;

        let inputs = points
            .iter()
            .chain([discount])
            .chain(top.level())
            .map(Expr::accuracy)
            .chain(penalty.iter().map(Penalty::accuracy));
        let (accuracy, count) = (inputs.fold(self.system.accuracy, Ord::max), points.len());
        let (taylor, discount) = (self.clone(), discount.clone());
        Ok(lazy::batch(count, accuracy, move |bits| {
            let (system, monitor) = (&taylor.system, &taylor.monitor);
            let path = Path::new(system, &top, &discount, &points, order.max(1), bits.max(USUAL_BITS))?;
            let zeros = vec![Ball::from_integer(0, path.precision); system.waits];
            if order == 0 {
                return Ok(path.solve(&discount, penalty.as_ref(), &zeros, monitor)?.0);
            }
            // The moment of the order k has the discount k·q, and at the barrier the slope k times the one before.
            let one = zeros[0].integer(1);
            let (mut at_barrier, mut moments) = (vec![one.clone(); system.waits], vec![vec![one; count]]);
            for k in 1..=order as i64 {
                let slopes: Vec<Ball> = at_barrier.iter().map(|value| value.times_integer(k)).collect();
                let values;
                (values, at_barrier) = path.solve(&(&discount * k), None, &slopes, monitor)?;
                moments.push(values);
            }
            let with_excess = |(place, point): (usize, &Expr)| {
                let excess = point - top.level().unwrap_or(point);
                let excess = if excess.is_positive()? { excess.enclose(path.precision)? } else { zeros[0].clone() };
                let (mut sum, mut weight) = (zeros[0].clone(), zeros[0].integer(1));
                for power in 0..=order {
                    sum = sum.plus(&weight.times(&moments[order - power][place]));
                    weight = weight.times(&excess).times_integer((order - power) as i64).over_integer(power as i64 + 1);
                }
                Ok(sum)
            };
            points.iter().enumerate().map(with_excess).collect()
        }))
    }
}
