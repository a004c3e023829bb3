//! Zeros that lie too close to each other, or to a pole, for Newton's method.
//!
//! The Taylor coefficients at such a place say how many zeros are near it and how near (the Newton polygon). Those
//! that the precision can part get new starts at the right distance. Those within a negligible distance are proved
//! to lie in one small disc, by Rouché's theorem. Nothing is claimed about whether they are equal.

use super::{Equation, Guess, Point, Problem, start};
use crate::number::{Ball, Base, Field, Magnitude, Wide};

/// Zeros within `2^-NEAR` of the room around a pole are near it.
const NEAR: f64 = 12.0;
/// Guesses form a group if all other points are `2^GAP` times as far away as they are from each other.
const GAP: f64 = 4.0;
/// A start is of use only if the precision holds this many bits of its distance from the centre.
const START_BITS: f64 = 24.0;
/// A pole may have this many more zeros on it than its order.
const SPARE_ZEROS: usize = 2;

/// The Taylor series of an equation.
pub trait Expansion {
    /// The first `length` coefficients, valid at every point of `at`. If `at` holds the pole with this index, they
    /// are those of the equation times the power that clears the pole.
    fn taylor(&self, at: &Ball, pole: Option<usize>, length: usize) -> Vec<Ball>;
}

/// A small disc that holds exactly `count` zeros.
pub struct Cluster {
    pub disc: Point,
    pub count: usize,
    /// The index of the pole that lies in the disc too.
    pub pole: Option<usize>,
    /// If the disc holds a pole and one zero: the zero less the pole, with all its leading bits.
    pub offset: Option<Ball>,
}

/// A look at the places where the guesses of a problem gather.
pub struct Survey<'a, E> {
    pub problem: &'a Problem<'a, E>,
    /// The poles with their orders. One of order zero is a pole of something else, which a zero must not hide.
    pub poles: &'a [(Point, usize)],
    /// A disc is negligible if it is this many bits below the room around it. `None` accepts no cluster.
    pub negligible: Option<u32>,
    pub precision: u32,
}

/// The precision does not show where the zeros of some place are.
struct Blurred;

struct Reach {
    /// A binary logarithm.
    distance: f64,
    /// Whether the bound is set by a coefficient that may be zero.
    is_noise: bool,
}

/// At least the distance to `count` zeros, by the Newton polygon.
fn reach(taylor: &[Ball], count: usize) -> Reach {
    let leading = taylor[count].lower().log2();
    let bound = |power: usize| (taylor[power].upper().log2() - leading) / (count - power) as f64;
    let widest = (0..count).max_by(|&a, &b| bound(a).total_cmp(&bound(b))).unwrap_or(0);
    let is_known = taylor[..=count].iter().all(Ball::is_finite) && leading.is_finite();
    Reach { distance: if is_known { bound(widest) } else { f64::INFINITY }, is_noise: taylor[widest].contains_zero() }
}

fn distance(a: &Ball, b: &Ball) -> f64 {
    a.centre().minus(&b.centre()).upper().log2()
}

/// Takes the `count` guesses nearest to `centre` out of the list, nearest first.
fn take_nearest(guesses: &mut Vec<Guess>, centre: &Ball, count: usize) -> Vec<Guess> {
    guesses.sort_by_cached_key(|guess| (1e3 * distance(&guess.point, centre).max(-1e12)) as i64);
    guesses.drain(..count.min(guesses.len())).collect()
}

impl<E: Equation + Expansion> Survey<'_, E> {
    /// The clusters, and the guesses of the zeros outside them. `None` asks for more precision.
    pub fn run(&self, guesses: &[Guess]) -> Option<(Vec<Cluster>, Vec<Guess>)> {
        let (mut clusters, mut rest) = (vec![], guesses.to_vec());
        for index in 0..self.poles.len() {
            self.problem.monitor.proceed().ok()?;
            clusters.extend(self.at_pole(index, &mut rest).ok()?);
        }

        for group in self.groups(&rest) {
            self.problem.monitor.proceed().ok()?;
            clusters.extend(self.at_group(&group, &mut rest).ok()?);
        }
        Some((clusters, rest))
    }

    /// The binary logarithm of the distance from `point` to the imaginary axis or to the next known point.
    fn room(&self, point: &Ball) -> f64 {
        let others = self.problem.known.iter().filter(|(at, _)| !at.overlaps(point));
        others.map(|(at, _)| distance(at, point)).fold(point.real_part().upper().log2(), f64::min)
    }

    fn at_pole(&self, index: usize, guesses: &mut Vec<Guess>) -> Result<Option<Cluster>, Blurred> {
        let (pole, order) = &self.poles[index];
        let room = self.room(&pole.value);
        // The search closes in on one zero fast, but on several only slowly.
        let rough = room.max(pole.value.upper().log2() - 20.0);
        if *order < 2 && guesses.iter().all(|guess| distance(&guess.point, &pole.value) > rough - NEAR / 2.0) {
            return Ok(None);
        }

        let most = (order + SPARE_ZEROS).min(guesses.len() >> usize::from(pole.paired));
        let taylor = self.problem.equation.taylor(&pole.value, Some(index), most + 1);
        let within = |bits: f64| (1..=most).rev().find(|&count| reach(&taylor, count).distance < room - bits);
        let Some(near) = within(NEAR) else { return Ok(None) };

        let inside = self.negligible.and_then(|bits| within(f64::from(bits)));
        let cluster = inside.map(|count| self.enclose(pole, Some(index), &taylor, count)).transpose()?;
        let inside = inside.unwrap_or(0);
        for member in pole.members() {
            take_nearest(guesses, &member, inside);
        }
        self.restart(pole, &taylor[inside..=near], guesses)?;
        Ok(cluster)
    }

    /// The sets of guesses that are much closer to each other than to anything else. Of two that mirror each other
    /// in a real problem, only the upper is listed.
    fn groups(&self, guesses: &[Guess]) -> Vec<Group> {
        let (mut groups, mut is_taken) = (vec![], vec![false; guesses.len()]);
        // The tightest come first, so that a group does not hide one inside it.
        let nearest = |index: usize| {
            let others = guesses.iter().enumerate().filter(|(other, _)| *other != index);
            others.map(|(_, other)| distance(&other.point, &guesses[index].point)).fold(f64::INFINITY, f64::min)
        };
        let mut order: Vec<(f64, usize)> = (0..guesses.len()).map(|index| (nearest(index), index)).collect();
        order.sort_by(|a, b| a.0.total_cmp(&b.0));

        for (_, index) in order {
            let guess = &guesses[index];
            if is_taken[index] {
                continue;
            }
            let mut others: Vec<(f64, usize)> =
                guesses.iter().map(|other| distance(&other.point, &guess.point)).zip(0..).collect();
            others.sort_by(|a, b| a.0.total_cmp(&b.0));

            let room = self.room(&guess.point);
            let next = |count: usize| others.get(count).map_or(room, |other| other.0.min(room));
            let Some(count) = (2..=others.len()).find(|&count| others[count - 1].0 < next(count) - GAP) else {
                continue;
            };
            let members = others[..count].iter().map(|(_, member)| *member);
            if members.clone().any(|member| is_taken[member]) {
                continue;
            }
            members.clone().for_each(|member| is_taken[member] = true);

            let zero = Ball::from_integer(0, self.precision);
            let mean = members.fold(zero, |sum, member| sum.plus(&guesses[member].point)).over_integer(count as i64);
            let mean = mean.centre();
            let centre = match self.problem.equation.is_real() {
                false => Point { value: mean.into_disc(), paired: false },
                true if distance(&mean, &mean.real_part()) < next(count) - GAP / 2.0 => {
                    Point { value: mean.real_part(), paired: false }
                }
                true if mean.imaginary_part().is_positive() => Point { value: mean, paired: true },
                true => continue,
            };
            groups.push(Group { centre, count, room: next(count) });
        }
        groups
    }

    fn at_group(&self, group: &Group, guesses: &mut Vec<Guess>) -> Result<Option<Cluster>, Blurred> {
        // The centre of a cluster is a simple zero of the derivative whose order is one below the count.
        let (mut centre, count) = (group.centre.clone(), group.count);
        let mut taylor = self.problem.equation.taylor(&centre.value, None, count + 1);
        for _ in 0..self.precision.ilog2() + 4 {
            let step = taylor[count - 1].over(&taylor[count]).over_integer(count as i64);
            let step = if centre.value.is_real() { step.real_part() } else { step };
            if step.contains_zero() || step.upper().log2() > group.room {
                break;
            }
            centre.value = centre.value.minus(&step).centre();
            taylor = self.problem.equation.taylor(&centre.value, None, count + 1);
        }

        let spread = reach(&taylor, count).distance;
        if self.negligible.is_some_and(|bits| spread < group.room - f64::from(bits)) {
            let cluster = self.enclose(&centre, None, &taylor, count)?;
            centre.members().for_each(|member| drop(take_nearest(guesses, &member, count)));
            return Ok(Some(cluster));
        }
        if spread < group.room - GAP {
            self.restart(&centre, &taylor, guesses)?;
        }
        Ok(None)
    }

    /// Proves that a disc about `centre` holds exactly `count` zeros.
    ///
    /// With `z` the distance from the centre, the function is its first `count` Taylor terms plus `z^count` times
    /// a value of the next coefficient over the disc. That term has `count` zeros, and on the rim it outweighs the rest.
    fn enclose(&self, centre: &Point, pole: Option<usize>, taylor: &[Ball], count: usize) -> Result<Cluster, Blurred> {
        let least = centre.value.upper().doubled(-i64::from(self.precision));
        let radius = Magnitude::exp2(reach(taylor, count).distance + 2.0).max(least);
        let disc = centre.value.clone().into_disc().widened(radius);
        let leading = self.problem.equation.taylor(&disc, pole, count + 1).remove(count);

        let rest = taylor[..count].iter().fold(Magnitude::ZERO, |sum, term| (sum + term.upper()).over(radius));
        if !(leading.is_finite() && rest < leading.lower()) {
            return Err(Blurred);
        }
        // A lone zero in a disc about a point of the real axis is its own mirror image.
        let is_real = count == 1 && centre.value.is_real() && self.problem.equation.is_real();
        let keep_real = |ball: Ball| if is_real { ball.real_part() } else { ball };
        let offset = (count == 1).then(|| keep_real(taylor[0].over(&leading).negated()));
        Ok(Cluster { disc: Point { value: keep_real(disc), paired: centre.paired }, count, pole, offset })
    }

    /// Moves the guesses nearest to `centre` onto the circles where these Taylor coefficients have their zeros,
    /// unless they are already there.
    fn restart(&self, centre: &Point, taylor: &[Ball], guesses: &mut Vec<Guess>) -> Result<(), Blurred> {
        let count = taylor.len() - 1;
        if count == 0 {
            return Ok(());
        }
        let offsets = start::on_circles(&taylor.iter().map(|term| term.upper().log2()).collect::<Vec<_>>());
        let finest = centre.value.upper().log2() - f64::from(self.precision) + START_BITS;
        let Reach { distance: spread, is_noise } = reach(taylor, count);
        if is_noise || spread < finest {
            return Err(Blurred);
        }

        for member in centre.members() {
            let old = take_nearest(guesses, &member, count);
            let fits = |(guess, offset): (&Guess, &Wide)| (distance(&guess.point, &member) - offset.log2()).abs() < 3.0;
            if old.iter().zip(&offsets).all(fits) && old.iter().all(|guess| guess.bits > super::ROUGH_BITS) {
                guesses.extend(old);
                continue;
            }
            let start = |offset: &Wide| {
                let offset = Wide::from_polar(offset.log2().max(finest), offset.angle());
                let point = member.with_precision(self.precision).plus(&Ball::from_wide(offset, self.precision));
                Guess { point: point.centre(), bits: f64::from(self.precision) }
            };
            guesses.extend(offsets.iter().take(old.len()).map(start));
        }
        Ok(())
    }
}

/// Guesses that gather, with the binary logarithm of the distance to the next point outside.
struct Group {
    centre: Point,
    count: usize,
    room: f64,
}
