//! Builds the table of sites: encloses the poles, and finds and proves as many roots.
//!
//! The count is the theorem that everything rests on. With a discount, a loading or claims that may stop, the
//! Lundberg function has as many roots as poles in the right half-plane. If ruin is certain, one of them is 0.

use std::sync::OnceLock;

use super::lundberg::{ARGUMENTS, Discounted};
use super::{Lundberg, Site, Source, Table};
use crate::algebra::symbolic::Ring;
use crate::algebra::{Expr, Matrix, Series, Symbol, Tape};
use crate::error::Result;
use crate::number::{Ball, Base, Field, Scalar, Wide};
use crate::numeric::memo::remember;
use crate::roots::{self, Cluster, Equation, Expansion, Guess, Point, Problem, Survey, Zeros};
use crate::ruin::Drift;

/// A pivot below 2 to this power would magnify the errors of a Taylor series too much.
const LEAST_PIVOT: f64 = -8.0;

/// An enclosure of a discount, whose real part is not negative, at any precision.
pub type Discount<'a> = &'a (dyn Fn(u32) -> Result<Ball> + Sync);

/// Finds the sites of one Lundberg function.
pub struct Locator {
    /// For each factor with a formula, its coefficients in `s` as formulas in the discount.
    moving: Vec<Option<Vec<Expr>>>,
    /// The Lundberg function or the step with every division visible, made when a cluster first needs it.
    unfused: OnceLock<Tape>,
}

/// One search, which goes on from one precision to the next.
pub struct Search<'a> {
    pub discount: Discount<'a>,
    /// Roots that lie within this many bits of each other, or of a pole, are left together as a cluster.
    pub negligible: u32,
    /// `None` before the first round.
    pub guesses: Option<Vec<Guess>>,
}

/// The Lundberg function at one discount, with what the search needs to know of it.
struct Searched<'a> {
    function: Discounted<'a>,
    locator: &'a Locator,
    /// The sites of the factors.
    sites: &'a [Site],
}

impl Equation for Searched<'_> {
    fn at<S: Scalar>(&self, s: &S) -> S {
        self.function.at(s)
    }

    fn is_real(&self) -> bool {
        self.function.is_real()
    }
}

impl Expansion for Searched<'_> {
    fn taylor(&self, at: &Ball, pole: Option<usize>, length: usize) -> Vec<Ball> {
        let lundberg = self.function.lundberg;
        let Ok(tape) = remember(&self.locator.unfused, || Tape::unfused(&lundberg.formulas, &ARGUMENTS)) else {
            return vec![Ball::indeterminate(at.precision()); length];
        };
        let (source, order) =
            pole.map_or((Source::Search, 0), |pole| (self.sites[pole].source, self.sites[pole].poles));
        let is_cluster = pole.is_some_and(|pole| at.radius() > self.sites[pole].value.radius());
        let site = Site { is_cluster, ..Site::new(Point { value: at.clone(), paired: false }, source, 0, order) };
        if tape.outputs() == 1 {
            let end = if is_cluster { length } else { length.saturating_sub(order) };
            let laurent = self.function.laurent(tape, &site, end, 1);
            return site.cleared(&laurent[0][0], order).taylor(length);
        }

        // Each column is cleared of its pole, and what that adds to the determinant is divided out again.
        let (size, most) = (lundberg.states(), lundberg.factor(&site).map_or(0, |factor| factor.model.step));
        let entries = self.function.laurent(tape, &site, length + (size * most).saturating_sub(order), 1);
        let matrix = Matrix::from_fn(size, size, |i, j| entries[i * size + j][0].clone()).complement();
        let column_order = |j: usize| (0..size).map(|i| matrix[(i, j)].pole_order()).max().unwrap_or(0).min(most);
        let orders: Vec<usize> = (0..size).map(column_order).collect();
        let added = orders.iter().sum::<usize>().saturating_sub(order);
        let cleared = Matrix::from_fn(size, size, |i, j| {
            Series::new(site.cleared(&matrix[(i, j)], orders[j]).taylor(added + length), added + length)
        });
        cleared.determinant_above(LEAST_PIVOT).taylor(added + length).split_off(added)
    }
}

/// `1 - M` for a model with a Brownian part, whose Lundberg function has that part's divisor multiplied out.
struct WithDivisor<'a> {
    function: &'a Discounted<'a>,
    divisor: Tape,
}

impl Equation for WithDivisor<'_> {
    fn at<S: Scalar>(&self, s: &S) -> S {
        self.function.at(s).over(&self.divisor.run(&[self.function.wait_argument(s), s.clone()])[0])
    }

    fn is_real(&self) -> bool {
        self.function.is_real()
    }
}

impl Locator {
    pub fn new(lundberg: &Lundberg) -> Result<Locator> {
        let in_s = |formula: &Expr| {
            let along_walk = lundberg.kernel.along_walk(formula, &Symbol::Discount.expr());
            let (ring, forms) = Ring::of(&[&along_walk], &[Symbol::Step])?;
            Ok(ring.coefficients(&forms[0].numerator, 0))
        };
        let factors = lundberg.structure.factors.iter();
        let moving = factors.map(|factor| factor.formula.as_ref().map(in_s).transpose()).collect::<Result<_>>()?;
        Ok(Locator { moving, unfused: OnceLock::new() })
    }

    /// The table, to at least `precision` bits.
    pub fn table(&self, lundberg: &Lundberg, search: &mut Search, precision: u32) -> Result<Table> {
        // Going on with the search in balls is the costly part. An exact function has no repeated roots left to
        // find, so there more precision must part them.
        let mut searches = match (&lundberg.structure.exact, lundberg.value_cost()) {
            (Some(_), _) => 8,
            (None, ..400) => 6,
            (None, _) => 4,
        };
        let retries = if lundberg.is_estimated() { 3 } else { 8 };
        roots::escalate(precision, retries, |working| self.attempt(lundberg, search, working, &mut searches))
    }

    /// `None` if the precision does not suffice.
    fn attempt(
        &self,
        lundberg: &Lundberg,
        search: &mut Search,
        precision: u32,
        searches: &mut usize,
    ) -> Result<Option<Table>> {
        let function = lundberg.at((search.discount)(precision + 32)?)?;
        let mut sites = self.factor_sites(&function, precision)?;
        if !are_disjoint(&sites) {
            return Ok(None);
        }
        let equation = Searched { function, locator: self, sites: &sites };
        let (others, known) = surroundings(&equation.function, &sites, precision)?;
        let mut problem = Problem { equation: &equation, known, right_half: true, monitor: &lundberg.monitor };
        let guesses = match &mut search.guesses {
            Some(guesses) => guesses,
            none => none.insert(problem.search(starts(&equation.function, sites.iter().chain(&others))?)?),
        };

        let (clusters, roots) = match problem.prove(guesses, precision) {
            Some(roots) => (vec![], roots),
            None => {
                let poles: Vec<_> = sites.iter().map(|site| (site.point(), site.poles)).collect();
                let negligible = lundberg.structure.exact.is_none().then_some(search.negligible);
                let surveyed = Survey { problem: &problem, poles: &poles, negligible, precision }.run(guesses);
                lundberg.monitor.proceed()?;
                let Some((clusters, mut rest)) = surveyed else { return Ok(None) };

                let members =
                    |cluster: &Cluster| vec![cluster.disc.members().collect::<Vec<_>>(); cluster.count].concat();
                let gathered: Vec<Ball> = clusters.iter().flat_map(members).collect();
                problem.known.extend(gathered.iter().map(|disc| (disc.clone(), 1)));
                let mut roots = if clusters.is_empty() { None } else { problem.prove(&mut rest, precision) };
                if roots.is_none() {
                    *searches = searches.checked_sub(1).ok_or(roots::RootError::NotIsolated)?;
                    roots = problem.search_and_prove(&mut rest, precision)?;
                }
                rest.extend(
                    gathered.iter().map(|disc| Guess { point: disc.centre(), bits: f64::from(precision) / 2.0 }),
                );
                *guesses = rest;
                let Some(roots) = roots else { return Ok(None) };
                (clusters, roots)
            }
        };

        let has_clusters = !clusters.is_empty();
        for Cluster { disc, count, pole, offset } in clusters {
            let site = Site { is_cluster: true, offset, ..Site::new(disc, Source::Search, count, 0) };
            match pole {
                Some(pole) => sites[pole] = Site { source: sites[pole].source, poles: sites[pole].poles, ..site },
                None => sites.push(site),
            }
        }
        if has_clusters && !(are_disjoint(&sites) && sites.iter().all(|site| site.value.is_positive())) {
            return Ok(None);
        }
        sites.extend(roots.into_iter().map(|root| Site::new(root, Source::Search, 1, 0)).chain(others));
        Ok(is_balanced(&sites).then_some(Table { sites }))
    }

    /// The right-half-plane zeros of the factors.
    fn factor_sites(&self, function: &Discounted, precision: u32) -> Result<Vec<Site>> {
        let mut sites = vec![];
        for (index, (factor, moving)) in function.lundberg.structure.factors.iter().zip(&self.moving).enumerate() {
            let enclose = |working| match moving {
                None => factor.zeros.of(&factor.polynomial, working),
                Some(coefficients) => {
                    let values = [(Symbol::Discount, function.discount.clone())];
                    let coefficients = |bits| coefficients.iter().map(|n| n.enclose_at(&values, bits)).collect();
                    Zeros::default().enclose(coefficients, working)
                }
            };
            // A factor that cancels is no pole of anything, so it may well have zeros on the imaginary axis.
            let points = match factor.is_cancelled() {
                true => enclose(precision)?.into_iter().filter(|zero| zero.value.is_positive()).collect(),
                false => right_half(enclose, precision)?,
            };
            for point in points {
                // With a complex discount nothing is symmetric.
                let points = match function.is_real() {
                    true => vec![point],
                    false => point.members().map(|value| Point { value, paired: false }).collect(),
                };
                let (roots, poles) = ((-factor.order).max(0) as usize, factor.order.max(0) as usize);
                sites.extend(points.into_iter().map(|point| Site::new(point, Source::Factor(index), roots, poles)));
            }
        }
        Ok(sites)
    }
}

fn are_disjoint(sites: &[Site]) -> bool {
    roots::are_disjoint(&sites.iter().flat_map(|site| site.point().members().collect::<Vec<_>>()).collect::<Vec<_>>())
}

/// Whether there are as many roots as poles.
fn is_balanced(sites: &[Site]) -> bool {
    sites.iter().map(|site| (site.roots as i64 - site.poles as i64) << usize::from(site.paired)).sum::<i64>() == 0
}

/// Zeros, with positive orders, and poles, with negative ones.
type Charges = Vec<(Ball, i64)>;

/// The sites of the origin and of the Brownian part, and the zeros and poles that the search has to steer clear of.
fn surroundings(function: &Discounted, sites: &[Site], precision: u32) -> Result<(Vec<Site>, Charges)> {
    let kernel = &function.lundberg.kernel;
    let charges = |site: &Site| {
        let order = site.roots as i64 - site.poles as i64;
        site.point().members().map(|at| (at, order)).collect::<Vec<_>>()
    };
    let (mut others, mut known) = (vec![], sites.iter().flat_map(charges).collect::<Vec<_>>());

    let mut left_pole = None;
    if let Some(creeping) = &kernel.creeping {
        let [left, right] = creeping.poles(&kernel.balance.premium, &Symbol::Discount.expr()).map(|pole| {
            pole.enclose_at(&[(Symbol::Discount, function.discount.clone())], function.discount.precision())
        });
        others.push(Site::new(Point { value: right?, paired: false }, Source::Brownian, 0, 1));
        left_pole = Some(left?);
    }

    let poles = sites.iter().chain(&others).filter(|site| site.poles > 0);
    let nearest = poles.map(|site| site.value.wide().log2()).reduce(f64::min);
    if let Some(nearest) = nearest.filter(|_| function.discount.vanishes() && kernel.balance.drift != Drift::Defective)
    {
        // The zero at the origin is divided out, together with a pole on the left that keeps the quotient bounded.
        let (origin, order) =
            (Ball::from_integer(0, precision), if kernel.balance.drift == Drift::Balanced { 2 } else { 1 });
        let left = Ball::from_wide(Wide::from_polar(nearest, 0.0), precision).negated();
        known.extend([(origin.clone(), order), (left, -order)]);
        if kernel.balance.is_doomed() {
            others.push(Site::new(Point { value: origin, paired: false }, Source::Origin, 1, 0));
        }
    }
    // With its divisor multiplied out, a Brownian part makes the function grow as a zero on the left would.
    known.extend(left_pole.map(|pole| (pole.centre(), 1)));
    Ok((others, known))
}

/// One start for each pole, less one for each root that is known.
fn starts<'a>(function: &Discounted, sites: impl Iterator<Item = &'a Site>) -> Result<Vec<Wide>> {
    let (mut poles, mut known) = (Vec::<(Wide, usize)>::new(), vec![]);
    for site in sites {
        for at in site.point().members().map(|at| at.wide()) {
            known.extend(vec![at; site.roots]);
            let is_same = |pole: &&mut (Wide, usize)| pole.0.minus(&at).log2() < at.log2() - 10.0;
            match poles.iter_mut().filter(|_| site.source == Source::Brownian).find(is_same) {
                Some((_, order)) => *order += 1,
                None => poles.extend((site.poles > 0).then_some((at, site.poles))),
            }
        }
    }

    let mut starts = match &function.lundberg.kernel.creeping {
        Some(creeping) => {
            roots::around_poles(&WithDivisor { function, divisor: Tape::new([&creeping.divisor], &ARGUMENTS)? }, &poles)
        }
        None => roots::around_poles(function, &poles),
    };
    for root in known {
        let distance = |index: &usize| starts[*index].minus(&root).log2();
        if let Some(nearest) = (0..starts.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))) {
            starts.remove(nearest);
        }
    }
    Ok(starts)
}

/// Those of the zeros that lie to the right of the imaginary axis, with the precision raised until that is clear.
pub fn right_half(enclose: impl Fn(u32) -> Result<Vec<Point>>, precision: u32) -> Result<Vec<Point>> {
    roots::escalate(precision, 5, |working| {
        let zeros = enclose(working)?;
        let decided = zeros.iter().all(|zero| zero.value.sign().is_some());
        Ok(decided.then(|| zeros.into_iter().filter(|zero| zero.value.is_positive()).collect()))
    })
}
