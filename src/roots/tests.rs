use super::*;
use crate::algebra::Polynomial;
use crate::number::{Field, exact};

fn zeros(polynomial: &Polynomial, precision: u32) -> Vec<Ball> {
    Zeros::default().of(polynomial, precision).unwrap().iter().flat_map(Point::members).collect()
}

fn wilkinson() -> Polynomial {
    (1..=30).fold(Polynomial::one(), |product, k| &product * &Polynomial::small(&[-k, 1]))
}

/// Two of its roots are 1e-44 apart.
fn mignotte() -> Polynomial {
    &Polynomial::variable().pow(20) - &Polynomial::small(&[-1, 10_000]).pow(2).scaled(&exact::integer(2))
}

fn chebyshev() -> Polynomial {
    (0..40)
        .fold((Polynomial::one(), Polynomial::variable()), |(older, newer), _| {
            (newer.clone(), &(&Polynomial::small(&[0, 2]) * &newer) - &older)
        })
        .0
}

#[test]
fn hard_families_give_all_their_roots_and_two_precisions_overlap() {
    for (polynomial, real) in [(wilkinson(), 30), (mignotte(), 4), (chebyshev(), 40)] {
        let (coarse, fine) = (zeros(&polynomial, 64), zeros(&polynomial, 900));
        assert_eq!((coarse.len(), coarse.iter().filter(|zero| zero.is_real()).count()), (polynomial.degree(), real));
        assert!(
            fine.iter()
                .all(|zero| zero.accuracy() > 300.0 && coarse.iter().filter(|ball| ball.overlaps(zero)).count() == 1)
        );
    }
}

#[test]
fn known_roots_lie_in_their_enclosures() {
    let (found, pi) = (zeros(&chebyshev(), 300), Ball::pi(400));
    for k in 0..40 {
        let cosine = Ball::complex(&pi.integer(0), &pi.times_integer(2 * k + 1).over_integer(80)).exp().real_part();
        assert!(found.iter().any(|zero| zero.overlaps(&cosine)));
    }
}

#[test]
fn a_double_root_is_never_passed_off_as_two() {
    let error = Zeros::default().of(&Polynomial::small(&[-2, 0, 1]).pow(2), 64).unwrap_err();
    assert!(error.is(&RootError::NotIsolated));
}

#[test]
fn factors_of_low_degree_are_recognised() {
    let factors = [Polynomial::small(&[-7, 3]), Polynomial::small(&[160, -86, 9]), Polynomial::small(&[5, 2, 1])];
    let whole = factors.iter().fold(Polynomial::small(&[-1, -1, 0, 1]), |product, factor| &product * factor);
    let found = recognise::low_degree_factors(&whole, &[]).unwrap();
    assert!(found.len() == 3 && factors.iter().all(|factor| found.contains(factor)));
}
