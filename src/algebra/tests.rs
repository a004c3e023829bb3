use std::fmt::Debug;

use proptest::prelude::*;

use super::symbolic::Ring;
use super::univariate::{gcd, square_free};
use super::*;
use crate::number::{Ball, Field, Rational, Scalar, exact};
use crate::testing::{rational, seeded};

fn polynomial(lengths: std::ops::Range<usize>) -> impl Strategy<Value = Polynomial> {
    prop::collection::vec(rational(), lengths).prop_map(|coefficients| Polynomial::new(&coefficients))
}

fn proper() -> impl Strategy<Value = Polynomial> {
    polynomial(2..4).prop_filter("not constant", |candidate| candidate.degree() > 0)
}

/// A formula in two symbols, a radical and an exponential.
fn formula() -> impl Strategy<Value = Expr> {
    let leaves = [Expr::symbol("a"), Expr::symbol("b"), Expr::from(2).sqrt(), (Expr::symbol("a") / 2).exp()];
    prop_oneof![prop::sample::select(leaves.to_vec()), (1..9i64).prop_map(Expr::from)].prop_recursive(
        3,
        8,
        2,
        |inner| {
            (inner.clone(), inner, 0..3)
                .prop_map(|(a, b, operation)| [&a + &b, &a * &b, &a / &b][operation as usize].clone())
        },
    )
}

/// One suite for every ring. `same` decides equality.
fn assert_ring_axioms<T: Debug>(
    values: [T; 3],
    add: impl Fn(&T, &T) -> T,
    mul: impl Fn(&T, &T) -> T,
    same: impl Fn(T, T) -> bool,
) {
    let [a, b, c] = &values;
    assert!(same(add(a, b), add(b, a)) && same(mul(a, b), mul(b, a)), "{values:?}");
    assert!(same(add(&add(a, b), c), add(a, &add(b, c))) && same(mul(&mul(a, b), c), mul(a, &mul(b, c))), "{values:?}");
    assert!(same(mul(a, &add(b, c)), add(&mul(a, b), &mul(a, c))), "{values:?}");
}

fn same_function(a: RationalFunction, b: RationalFunction) -> bool {
    &a.numerator * &b.denominator().unwrap() == &b.numerator * &a.denominator().unwrap()
}

fn over(numerator: Polynomial, denominator: &Polynomial, power: i64) -> RationalFunction {
    RationalFunction::from(numerator).mul(&RationalFunction::from(denominator.clone()).pow(-power).unwrap()).unwrap()
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn rationals_form_a_ring(values in [rational(), rational(), rational()]) {
        prop_assert_eq!(values[0].plus(&values[1]).times(&values[2]), (&values[0] + &values[1]) * &values[2]);
        assert_ring_axioms(values, Field::plus, Field::times, |a, b| a == b);
    }

    #[test]
    fn polynomials_form_a_ring(values in [polynomial(0..20), polynomial(0..20), polynomial(0..20)], point in rational()) {
        prop_assert_eq!((&values[0] * &values[1]).at(&point), values[0].at(&point).times(&values[1].at(&point)));
        assert_ring_axioms(values, |a, b| a + b, |a, b| a * b, |a, b| a == b);
    }

    #[test]
    fn rational_functions_form_a_ring(parts in [(proper(), proper()), (proper(), proper()), (proper(), proper())]) {
        let values = parts.map(|(above, below)| over(above, &below, 2));
        assert_ring_axioms(values, |a, b| a.add(b).unwrap(), |a, b| a.mul(b).unwrap().reduced(), same_function);
    }

    #[test]
    fn normal_forms_form_a_ring_and_keep_the_value(values in [formula(), formula(), formula()]) {
        let at = |formula: &Expr| formula.substitute(&[("a", 3), ("b", 5)].map(|(name, n)| (Symbol::Named(name.into()), Expr::ratio(n, 7)))).enclose(200).unwrap();
        prop_assert!(at(&values[0]).overlaps(&at(&Ring::simplify(&values[0])?)));
        let simplify = |formula: Expr| Ring::simplify(&formula).unwrap();
        assert_ring_axioms(values, |a, b| simplify(a + b), |a, b| simplify(a * b), |a, b| simplify(a - b).is_zero());
    }

    #[test]
    fn common_factors_cancel(a in formula(), b in formula(), common in formula()) {
        prop_assume!([&a, &b, &common].iter().all(|operand| operand.is_rational()));
        let expanded = |operand: &Expr| Ring::simplify(&(operand * &common)).unwrap();
        prop_assert_eq!(Ring::simplify(&(expanded(&a) / expanded(&b)))?, Ring::simplify(&(a / b))?);
    }

    #[test]
    fn the_gcd_holds_every_common_factor(a in proper(), b in proper(), common in proper()) {
        let (a, b) = (&a * &common, &b * &common);
        let found = gcd(&a, &b);
        prop_assert!(found.divided_by(&common).is_some() && a.divided_by(&found).is_some() && b.divided_by(&found).is_some());
    }

    #[test]
    fn square_free_parts_multiply_back(a in proper(), b in proper(), power in 2..5usize) {
        let whole = &a * &b.pow(power);
        let parts = square_free(&whole);
        prop_assert_eq!(parts.iter().fold(Polynomial::one(), |product, (part, count)| &product * &part.pow(*count)), whole.primitive());
        prop_assert!(parts.iter().all(|(part, _)| gcd(part, &part.derivative()).degree() == 0));
    }

    #[test]
    fn partial_fractions_sum_back(above in polynomial(1..9), a in proper(), b in proper(), power in 1..4i64) {
        let function = over(above, &a, power).mul(&over(Polynomial::one(), &(&a * &b), 1))?;
        let (whole, fractions) = function.partial_fractions()?;
        prop_assert!(fractions.iter().all(|fraction| fraction.numerator.degree() < fraction.factor.degree()));
        let terms = fractions.into_iter().map(|fraction| over(fraction.numerator, &fraction.factor, fraction.power as i64));
        prop_assert!(same_function(RationalFunction::sum(&terms.chain([whole.into()]).collect::<Vec<_>>())?, function));
    }

    #[test]
    fn four_determinants_agree(entries in prop::collection::vec(-2..3i64, 16)) {
        let (x, point) = (Symbol::Claim.expr(), exact::ratio(7, 3));
        let matrix = Matrix::from_fn(4, 4, |i, j| Expr::from(entries[4 * i + j]) / (&x + (i + j) as i64 % 2 + 1) + i64::from(i == 3 - j));
        let by_elimination: Rational = matrix.map(|entry| entry.at(&Symbol::Claim, point.clone())).rational().unwrap().determinant();
        let division_free = matrix.map(|entry| entry.at(&Symbol::Claim, point.clone())).rational().unwrap().determinant_above(f64::INFINITY);
        prop_assert_eq!(&division_free, &by_elimination);
        let by_bareiss = RationalFunction::determinant(matrix.try_map(|entry| entry.to_rational_function(&Symbol::Claim))?.rows())?;
        for formula in [matrix.expanded_determinant()?, Expr::polynomial(by_bareiss.numerator.clone(), x.clone()) / Expr::polynomial(by_bareiss.denominator()?, x.clone())] {
            prop_assert_eq!(formula.at(&Symbol::Claim, point.clone()), by_elimination.clone().into());
        }
    }

    #[test]
    fn series_and_duals_agree_with_symbolic_derivatives(formula in formula(), order in 1..4usize) {
        let a = Symbol::Named("a".into());
        let formula = (formula.at(&Symbol::Named("b".into()), 3) + a.expr()).ln() * Expr::special(expr::ExponentialIntegral(Expr::ratio(3, 2)), &a.expr().powi(2));
        let (tape, point) = (Tape::new([&formula], std::slice::from_ref(&a))?, Ball::from_rational(&exact::ratio(5, 7), 200));
        let derivative = |order: usize| (0..order).fold(formula.clone(), |lower, _| lower.derivative(&a)).enclose_at(&[(a.clone(), point.clone())], 200).unwrap();
        let series = tape.run(&[Series::variable(point.clone(), order + 1)]).remove(0).coefficient(order as i64);
        prop_assert!(series.radius().log2() < -100.0);
        prop_assert!(series.scaled(&Ball::from_rational(&exact::factorial(order as u32), 200)).overlaps(&derivative(order)));
        prop_assert!(tape.run(&[Dual::variable(point.clone())])[0].slope.overlaps(&derivative(1)));
    }

    #[test]
    fn appell_polynomials_meet_their_definition(nodes in prop::collection::vec(rational(), 1..12)) {
        let (x, nodes): (_, Vec<Expr>) = (Symbol::Claim.expr(), nodes.into_iter().map(Expr::from).collect());
        let (whole, last) = (appell::appell(&x, &nodes)?, nodes.len() - 1);
        prop_assert!(whole.at(&Symbol::Claim, &nodes[last]).is_zero());
        prop_assert!(Ring::simplify(&(whole.derivative(&Symbol::Claim) - appell::appell(&x, &nodes[..last])? * nodes.len() as i64))?.is_zero());
    }
}
