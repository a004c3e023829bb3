//! The kernel of a model: the matrix transform of one claim, its means, and the premium rate.
//!
//! Every insurance model with a ruin transform is brought to this one form.

use std::cmp::Ordering;

use crate::algebra::symbolic::Ring;
use crate::algebra::{Expr, Matrix, Symbol};
use crate::error::{Result, require};
use crate::limits;
use crate::model::Income;
use crate::model::{Arrivals, Bailout, Dependence, Fall, Flow, Gaps, Joint, Means, Model};
use crate::model::{Distribution, Modulated};
use crate::number::Accuracy;
use crate::ruin::RuinError;
use crate::ruin::views::balance::{Balance, Drift};
use crate::ruin::views::chain::{Averages, Chain, Transforms};
use crate::ruin::views::subsidiary::Subsidiary;

pub struct Kernel {
    pub transforms: Transforms,
    /// The law of the state at the start, if there is no first row.
    pub start: Vec<Expr>,
    /// `det(I - step)`, where a formula is known.
    pub determinant: Option<Expr>,
    pub balance: Balance,
    /// The probability that the first claim of a delayed model comes, else 1.
    pub first_mass: Expr,
    /// For each state, the probability that the claims go on for ever. It has a meaning unless they stop for certain.
    pub chance_of_endless_claims: Vec<Expr>,
    pub creeping: Option<Creeping>,
    /// The product of the transforms of the parts of claims that enter with a minus. Its poles lie on the left.
    pub incoming: Expr,
    /// Whether a transform was typed in, and so may be that of no distribution.
    pub typed: bool,
    /// The states of the model that can be reached, which are those of the kernel.
    pub states: Vec<usize>,
}

/// A Brownian part. The step is the transform of the claim over `divisor`.
pub struct Creeping {
    pub divisor: Expr,
    claim: Expr,
    rate: Expr,
    variance: Expr,
}

impl Creeping {
    /// The zeros of the divisor along the walk: the one on the left, and the one on the right.
    pub fn poles(&self, premium: &Expr, discount: &Expr) -> [Expr; 2] {
        let root = (premium * premium + &self.variance * (&self.rate + discount) * 2).sqrt();
        [premium - &root, premium + &root].map(|pole| pole / &self.variance)
    }
}

const SPLIT_CHAIN: RuinError = RuinError::Unsupported {
    what: "a chain that can end up in one of several closed sets of states",
    instead: "solve the model for each closed set, and weigh the results",
};

fn chain_of(model: &Model) -> Result<Chain> {
    let (t, x) = (Symbol::Wait.expr(), Symbol::Claim.expr());
    let undelayed = |step| Transforms { step, first: None };
    let mut chain = match &model.flow {
        Flow::Renewal(joint) => {
            let transforms = undelayed(Matrix::row(vec![joint.mgf()?]));
            Chain { transforms, start: vec![1.into()], determinant: None, means: Averages::Known(joint.means()?) }
        }
        Flow::Markovian { arrivals, claim } => {
            limits::STATES.admit(arrivals.start.len())?;
            let (zero, ones) = (Expr::from(0), Matrix::from_fn(arrivals.start.len(), 1, |_, _| 1.into()));
            let (waits, claim_mean) = (arrivals.d0.resolvent(&zero, &ones)?.row_sums(), claim.mean()?);
            let means =
                waits.into_iter().map(|wait| Means { mass: 1.into(), wait: Some(wait), claim: claim_mean.clone() });
            let moves = arrivals.d0.resolvent(&zero, &arrivals.d1)?;
            let transforms = undelayed(arrival_transform(arrivals, &t)?.scaled(&claim.mgf(&x)?));
            Chain {
                transforms,
                start: arrivals.start.clone(),
                determinant: None,
                means: Averages::ByState(moves, means.collect()),
            }
        }
        Flow::Modulated(states) => {
            let (arrivals, size) = (&states.arrivals, states.claims.len());
            limits::STATES.admit(size)?;
            let stays = arrivals.d0.resolvent(&0.into(), &Matrix::identity(size, &0.into()))?;
            let (rates, claims) =
                (arrivals.d1.row_sums(), states.claims.iter().map(Distribution::mean).collect::<Result<Vec<_>>>()?);
            let means = |stays: &Vec<Expr>| {
                let kinds = stays
                    .iter()
                    .zip(&rates)
                    .map(|(stay, rate)| stay * rate)
                    .zip(&claims)
                    .filter(|(chance, _)| !chance.is_zero());
                let parts = kinds.map(|(chance, mean)| Some(chance * mean.as_ref()?)).collect::<Option<Vec<_>>>();
                Means { mass: 1.into(), wait: Some(Expr::sum(stays.clone())), claim: parts.map(Expr::sum) }
            };
            let step =
                by_state(states)?.into_iter().reduce(|sum, next| sum.plus(&next)).unwrap_or_else(|| stays.clone());
            Chain {
                transforms: undelayed(step),
                start: arrivals.start.clone(),
                determinant: None,
                means: Averages::ByState(stays.times(&arrivals.d1), stays.rows().iter().map(means).collect()),
            }
        }
        Flow::SemiMarkov(process) => {
            let one = Expr::from(1);
            let rows = process.means.rows().iter().map(|row| Means::mixed(row.iter().map(|means| (&one, means))));
            let means = Averages::ByState(process.means.map(|means| means.mass.clone()), rows.collect());
            Chain { transforms: undelayed(process.mgf.clone()), start: process.start.clone(), determinant: None, means }
        }
        Flow::Gaps { wait, gaps } => {
            let ([usual, severe], (above, below)) = (gaps.branches(wait)?, gaps.cycle(wait)?);
            let start = (0..gaps.run).map(|state| i64::from(state == 0).into()).collect();
            let means = Averages::Known(Means::of(wait, &gaps.claims(wait)?)?);
            Chain { transforms: undelayed(usual.plus(&severe)), start, determinant: Some(below - above), means }
        }
        Flow::Bailout(bailout) => subsidiary(bailout)?.chain(bailout)?,
        Flow::Levy(_) => return Err(RuinError::WithoutClaims.into()),
        Flow::Ordered(_) => return Err(RuinError::NeedsHorizon.into()),
    };
    if let Some(first) = &model.first {
        chain.transforms.first = Some(match &model.flow {
            Flow::Gaps { gaps, .. } => {
                let [usual, severe] = first_gap(first, gaps)?;
                usual.plus(&severe).rows()[0].clone()
            }
            _ => Matrix::row(chain.start.clone()).scaled(&first.mgf()?).rows()[0].clone(),
        });
    }
    Ok(chain)
}

/// The ruin transform of a bailout model's subsidiary.
pub fn subsidiary(bailout: &Bailout) -> Result<Subsidiary> {
    Subsidiary::new(bailout, &Kernel::new(&bailout.subsidiary)?.balance)
}

fn arrival_transform(arrivals: &Arrivals, t: &Expr) -> Result<Matrix<Expr>> {
    arrivals.d0.resolvent(t, &arrivals.d1)
}

/// The transform of one step, by the state that its claim comes from. What a state earns above the mean premium counts
/// as a claim of the opposite sign, which changes neither the time of ruin nor the deficit.
fn by_state(states: &Modulated) -> Result<Vec<Matrix<Expr>>> {
    let (Arrivals { d0, d1, .. }, size, x) = (&states.arrivals, states.claims.len(), Symbol::Claim.expr());
    let earning =
        Matrix::from_fn(
            size,
            size,
            |i, j| if i == j { &d0[(i, j)] - &states.surcharges[i] * &x } else { d0[(i, j)].clone() },
        );
    let stays = earning.resolvent(&Symbol::Wait.expr(), &Matrix::identity(size, &0.into()))?;
    let branch = |(state, claim): (usize, &Distribution)| {
        let mgf = claim.mgf(&x)?;
        Ok(Matrix::from_fn(size, size, |i, j| &stays[(i, state)] * &d1[(state, j)] * &mgf))
    };
    states.claims.iter().enumerate().map(branch).collect()
}

/// In a gap model only the first wait can differ, and it counts towards the run.
fn first_gap(first: &Joint, gaps: &Gaps) -> Result<[Matrix<Expr>; 2]> {
    let typed = RuinError::Unsupported {
        what: "a first transform in a gap model",
        instead: "give `wait ~ …` in the `first` block",
    };
    gaps.branches(&first.wait().ok_or(typed)?)
}

/// The long-run means of a chain in which every state can be reached, and for each state the probability that the
/// claims never stop.
fn long_run(moves: &Matrix<Expr>, rows: &[Means]) -> Result<(Means, Vec<Expr>)> {
    let reach: Vec<Vec<usize>> = (0..rows.len()).map(|i| moves.reachable(&[i])).collect();
    let leaks =
        rows.iter().map(|row| Ok(!Ring::simplify(&row.mass.complement())?.is_zero())).collect::<Result<Vec<_>>>()?;
    let (mortal, lasting): (Vec<usize>, Vec<usize>) =
        (0..rows.len()).partition(|&i| reach[i].iter().any(|&j| leaks[j]));
    let mut chance_of_endless_claims = vec![Expr::from(1); rows.len()];
    if let Some((row, _)) = rows.iter().zip(&leaks).find(|(_, leaks)| **leaks).filter(|_| lasting.is_empty()) {
        return Ok((row.clone(), chance_of_endless_claims));
    }
    require(lasting.iter().any(|hub| lasting.iter().all(|&i| reach[i].contains(hub))), SPLIT_CHAIN)?;

    if !mortal.is_empty() {
        let visits = moves.selected(&mortal, &mortal).complement().expanded_inverse()?;
        let escapes = visits.times(&moves.selected(&mortal, &lasting)).row_sums();
        mortal.iter().zip(escapes).for_each(|(&i, escape)| chance_of_endless_claims[i] = escape);
    }
    let rows: Vec<Means> = lasting.iter().map(|&i| rows[i].clone()).collect();
    Ok((average(&moves.selected(&lasting, &lasting), &rows)?, chance_of_endless_claims))
}

/// The means under the stationary law of a chain that has just one.
fn average(moves: &Matrix<Expr>, rows: &[Means]) -> Result<Means> {
    let weights = match moves.rational().and_then(|moves| moves.complement().transposed().null_vector()) {
        Some(weights) => weights.into_iter().map(Expr::from).collect(),
        None if rows.len() == 1 => vec![1.into()],
        None => {
            // The Markov chain tree theorem.
            let minor = |i: usize| {
                let others: Vec<usize> = (0..rows.len()).filter(|&j| j != i).collect();
                moves.complement().selected(&others, &others).expanded_determinant()
            };
            (0..rows.len()).map(minor).collect::<Result<Vec<_>>>()?
        }
    };
    let total = Expr::sum(weights.clone());
    let weights: Vec<Expr> = weights.iter().map(|weight| weight / &total).collect();
    Ok(Means { mass: 1.into(), ..Means::mixed(weights.iter().zip(rows)) })
}

impl Kernel {
    pub fn new(model: &Model) -> Result<Kernel> {
        // The kernel is that of the surplus while no dividends are paid.
        let Model { flow, income, first, variance, dividends: _, rules, origin: _, assumed: _ } = model;
        require(!matches!(income, Income::Varying(_)), RuinError::VaryingPremium)?;
        require(rules.are_classical(), RuinError::WithRules)?;
        let Chain { transforms, start, determinant, means } = chain_of(model)?;
        let entered = transforms.first.as_ref().unwrap_or(&start);
        let states = transforms.step.reachable_from(entered);
        let (means, chance_of_endless_claims) = match means {
            Averages::Known(means) => (means, vec![1.into(); states.len()]),
            Averages::ByState(moves, rows) => long_run(
                &moves.selected(&states, &states),
                &states.iter().map(|&i| rows[i].clone()).collect::<Vec<_>>(),
            )?,
        };
        let mut transforms = transforms.restricted(&states);
        let mut creeping = None;
        if let (Some(variance), Some((rate, claim))) = (variance, model.poisson()) {
            let denominator = rate - Symbol::Wait.expr() - variance / 2 * Symbol::Claim.expr().powi(2);
            let (claim, rate, variance) = (claim.mgf(&Symbol::Claim.expr())?, rate.clone(), variance.clone());
            transforms.step[(0, 0)] = &rate / &denominator * &claim;
            creeping = Some(Creeping { divisor: denominator / &rate, claim, rate, variance });
        }
        let scalar = (states.len() == 1).then(|| transforms.step[(0, 0)].complement());
        let balance = Balance::new(model, means)?;
        let is_typed = |joint: &Joint| matches!(joint.0, Dependence::Typed { .. });
        let incoming = model.amount_laws().into_iter().flat_map(|law| law.negated_parts());
        let mut kernel = Kernel {
            start: states.iter().map(|&i| start[i].clone()).collect(),
            determinant: scalar.or(determinant.filter(|_| states.len() == start.len())),
            first_mass: first.as_ref().map_or(Ok(1.into()), |first| first.means().map(|means| means.mass))?,
            typed: matches!(flow, Flow::Renewal(joint) if is_typed(joint))
                || first.as_ref().is_some_and(is_typed)
                || matches!(flow, Flow::SemiMarkov(_)),
            incoming: Expr::product(incoming.map(|part| part.mgf(&Symbol::Claim.expr())).collect::<Result<Vec<_>>>()?),
            chance_of_endless_claims,
            transforms,
            balance,
            creeping,
            states,
        };
        if kernel.typed && matches!(kernel.balance.fall, Fall::Unknown | Fall::Unbounded) {
            kernel.balance.fall = kernel.typed_fall()?;
        }
        Ok(kernel)
    }

    /// A kernel with each formula changed, which is fit only for discounts far from zero. It has no Brownian part.
    pub fn try_map<E>(&self, change: impl Fn(&Expr) -> Result<Expr, E>) -> Result<Kernel, E> {
        let first = self.transforms.first.as_ref().map(|row| row.iter().map(&change).collect()).transpose()?;
        Ok(Kernel {
            transforms: Transforms { step: self.transforms.step.try_map(&change)?, first },
            determinant: None,
            start: self.start.clone(),
            balance: Balance { drift: Drift::Defective, fall: Fall::Unbounded, ..self.balance.clone() },
            first_mass: self.first_mass.clone(),
            chance_of_endless_claims: self.chance_of_endless_claims.clone(),
            creeping: None,
            incoming: self.incoming.clone(),
            typed: false,
            states: self.states.clone(),
        })
    }

    /// The kernel in which waits and claims have changed places. Its roots at the discount over the premium are the
    /// values of `t` at this one's roots on the left. There is no Brownian part.
    pub fn mirrored(&self) -> Kernel {
        let swapped = self.substitute(&[(Symbol::Wait, Symbol::Claim.expr()), (Symbol::Claim, Symbol::Wait.expr())]);
        let drift = match self.balance.drift {
            Drift::Profit => Drift::Loss,
            Drift::Loss => Drift::Profit,
            drift @ (Drift::Defective | Drift::Balanced | Drift::Unknown) => drift,
        };
        let means = Means {
            wait: self.balance.means.claim.clone(),
            claim: self.balance.means.wait.clone(),
            ..self.balance.means.clone()
        };
        Kernel {
            balance: Balance { premium: self.balance.premium.powi(-1), drift, means, fall: Fall::Unbounded },
            ..swapped
        }
    }

    /// As `try_map`, with formulas in place of some symbols.
    pub fn substitute(&self, values: &[(Symbol, Expr)]) -> Kernel {
        let Ok(kernel) = self.try_map(|formula| Ok::<_, std::convert::Infallible>(formula.substitute(values)));
        kernel
    }

    /// The kernel with values for its free symbols.
    pub fn with_values(&self, values: &[(Symbol, Expr)]) -> Result<Kernel> {
        let at = |formula: &Expr| formula.substitute(values);
        let kernel = self.substitute(values);
        let means = Means {
            mass: at(&self.balance.means.mass),
            wait: self.balance.means.wait.as_ref().map(at),
            claim: self.balance.means.claim.as_ref().map(at),
        };
        let creeping = self.creeping.as_ref().map(|part| Creeping {
            divisor: at(&part.divisor),
            claim: at(&part.claim),
            rate: at(&part.rate),
            variance: at(&part.variance),
        });
        let balance = Balance { means, premium: at(&self.balance.premium), ..kernel.balance.clone() };
        let mut kernel = Kernel { balance, creeping, typed: self.typed, ..kernel };
        if kernel.balance.means.mass.is_one() {
            kernel.balance.drift =
                Drift::from(kernel.balance.profit().map_or(Ok(Some(Ordering::Greater)), |profit| profit.sign())?);
        }
        Ok(kernel)
    }

    /// The transforms without the divisor of a Brownian part.
    pub fn claims(&self) -> Transforms {
        let alone = |creeping: &Creeping| Transforms { step: Matrix::row(vec![creeping.claim.clone()]), first: None };
        self.creeping.as_ref().map_or_else(|| self.transforms.clone(), alone)
    }

    /// The transforms of `claims`, split by the branch of the claim.
    pub fn branches(&self, model: &Model) -> Result<Vec<Transforms>> {
        let (t, x) = (Symbol::Wait.expr(), Symbol::Claim.expr());
        let steps: Vec<Matrix<Expr>> = match (&model.flow, &self.creeping, model.poisson()) {
            (_, Some(_), Some((_, claim))) => {
                claim.branches(&x)?.into_iter().map(|branch| Matrix::row(vec![branch])).collect()
            }
            (Flow::Renewal(joint), ..) => {
                joint.branches()?.into_iter().map(|branch| Matrix::row(vec![branch])).collect()
            }
            (Flow::Gaps { wait, gaps }, ..) => gaps.branches(wait)?.into(),
            (Flow::Modulated(states), ..) => by_state(states)?,
            (Flow::Markovian { arrivals, claim }, ..) => {
                let waits = arrival_transform(arrivals, &t)?;
                claim.branches(&x)?.iter().map(|branch| waits.scaled(branch)).collect()
            }
            _ => return Ok(vec![self.transforms.clone()]),
        };
        let firsts: Vec<Option<Vec<Expr>>> = match (&model.first, &model.flow) {
            (None, _) => vec![None; steps.len()],
            (Some(first), Flow::Gaps { gaps, .. }) => {
                first_gap(first, gaps)?.map(|part| Some(part.rows()[0].clone())).into()
            }
            (Some(first), flow) => {
                let start = if let Flow::Markovian { arrivals, .. } = flow { &arrivals.start } else { &self.start };
                first.branches()?.iter().map(|branch| Some(start.iter().map(|p| p * branch).collect())).collect()
            }
        };
        let instead = "give the first claim as many branches as the others";
        require(
            firsts.len() == steps.len(),
            RuinError::Unsupported { what: "`psi_by_kind` with this first claim", instead },
        )?;
        Ok(steps
            .into_iter()
            .zip(firsts)
            .map(|(step, first)| Transforms { step, first }.restricted(&self.states))
            .collect())
    }

    /// `formula` along the random walk: `t = -premium·s - discount` and `x = s`.
    pub fn along_walk(&self, formula: &Expr, discount: &Expr) -> Expr {
        let s = Symbol::Step.expr();
        formula.substitute(&[(Symbol::Wait, -&self.balance.premium * &s - discount), (Symbol::Claim, s)])
    }

    pub fn has_rational_claims(&self) -> bool {
        self.transforms.entries().all(|entry| entry.is_rational_in(&Symbol::Claim))
    }

    /// The first free symbol of the model, as an error.
    pub fn require_numeric(&self) -> Result<()> {
        let parts = self.transforms.entries().chain(&self.start).chain([&self.balance.premium]);
        parts.filter(|part| part.is_symbolic()).try_for_each(Expr::require_constant)
    }

    /// The best label that a result can have.
    pub fn accuracy(&self) -> Accuracy {
        let inputs = self.transforms.entries().chain(&self.start).chain([&self.balance.premium]);
        inputs.map(Expr::accuracy).fold(Accuracy::Certified, Accuracy::max)
    }
}
