//! Functions of one loss, as `apply` makes them.

use lundberg::Accuracy;

use crate::support::*;

const LAWS: [&str; 8] = [
    "Exp(1)",
    "Erlang(2, 1)",
    "Gamma(3/2, 1)",
    "Pareto(3, 4)",
    "Lognormal(0, 1)",
    "Uniform(0, 4)",
    "Mix(1/2: Exp(1), 1/2: Exp(1/3))",
    "Exp(1) + 1/2",
];
const TREATIES: [&str; 5] =
    ["y - 0.3*y", "y - min(max(y - 1, 0), 2)", "if y < 1 then 0 else y", "abs(y - 1)", "min(y, 1) + max(y - 1, 0)/4"];

#[test]
fn the_mean_of_a_treaty_is_its_integral_against_the_density() {
    for (law, treaty) in LAWS.iter().flat_map(|law| TREATIES.map(|treaty| (law, treaty))) {
        let model = format!("loss = {law}\nf(y) = {treaty}");
        let mean = number(&model, "mean(apply(f, loss))", 12);
        assert!(mean.accuracy() <= Accuracy::Certified, "{model}");
        assert_close(mean.to_f64(), value(&model, "integrate(f(x)*density(loss, x), x, 0, inf)"), 1e-9);
    }
}

#[test]
fn a_law_with_atoms_is_mapped_value_by_value() {
    for treaty in TREATIES {
        let model = format!("f(y) = {treaty}");
        for (law, sum) in [
            ("Empirical(list(k/100, k, 1, 400))", "sum(f(k/100), k, 1, 400)/400"),
            ("Binomial(5, 1/2)", "sum(binomial(5, k)*f(k), k, 0, 5)/32"),
            ("Poisson(2)", "sum(exp(-2)*2^k/factorial(k)*f(k), k, 0, 60)"),
        ] {
            assert_close(value(&model, &format!("mean(apply(f, {law}))")), value(&model, sum), 1e-11);
        }
    }
}

#[test]
fn the_net_of_a_layer_has_a_certified_adjustment_coefficient_and_agrees_with_simulation() {
    let model = "premium = 1; wait ~ Exp(1); f(y) = y - min(max(y - 1, 0), 2); claim ~ apply(f, Exp(1))";
    assert_eq!(number(model, "adjustment", 20).accuracy(), Accuracy::Certified);
    let mgf = "integrate(exp(adjustment*f(x) - x), x, 0, inf)";
    assert_close(value(model, mgf), value(model, "1 + adjustment"), 1e-9);
    assert_simulated(model, "--u 0,2");
}

#[test]
fn a_treaty_written_in_two_ways_is_one_law() {
    let psi =
        |claim: &str| value(&format!("premium = 3; wait ~ Exp(1); loss = Erlang(2, 1); claim ~ {claim}"), "psi(2)");
    assert_eq!(psi("apply(y -> y - 0.3*y, loss)"), psi("0.7*loss"));
    assert_close(psi("apply(y -> y - max(y - 2, 0), loss)"), psi("min(loss, 2)"), 1e-8);
    assert_close(value("", "tail(apply(y -> y^2, Exp(1)), 4)"), value("", "tail(Weibull(1/2, 1), 4)"), 1e-11);
    assert_close(value("", "mean(apply(abs, Normal(0, 1)))"), value("", "sqrt(2/pi)"), 1e-11);
}

#[test]
fn the_laws_of_the_model_have_their_names_in_expressions() {
    let model = "loading = 1; wait ~ Exp(1); claim ~ Exp(1/100)";
    assert_close(value(model, "mean(max(claim - 100, 0))"), 100.0 / std::f64::consts::E, 1e-11);
}

#[test]
fn a_name_that_is_drawn_twice_keeps_its_meaning_and_gets_a_warning() {
    let transform =
        |law: &str| run(&["calc", "transform(net, 1/2)", "--model", "-"], format!("loss = Exp(1)\nnet = {law}"));
    let twice = transform("loss - 0.3*loss");
    assert_eq!(twice.stdout, "40/23\n");
    assert!(twice.stderr.starts_with("warning") && twice.stderr.contains("apply"), "{}", twice.stderr);
    for law in ["sum([loss, -0.3*loss])", "Exp(1) + Exp(1) + loss", "Mix(1/2: loss, 1/2: loss/2)"] {
        assert_eq!(transform(law).stderr, "", "{law}");
    }
}

#[test]
fn a_condition_changes_its_sign_at_a_pole_too() {
    assert_close(value("", "mean(apply(y -> if 1/(y - 3) > 1 then 1 else 0, Uniform(0, 10)))"), 0.1, 1e-11);
    let between = value("", "tail(Normal(0, 1), 0) - tail(Normal(0, 1), 3)");
    assert_close(value("", "mean(apply(y -> if 3/y > 1 then 1 else 0, Normal(0, 1)))"), between, 1e-11);
}

#[test]
fn an_entry_a_call_and_data_count_as_names_of_a_law() {
    for law in ["L[1]", "f(1)", "Empirical(x)"] {
        let model = format!("L = [Exp(1)]; f(a) = Exp(a); x = [1, 2]; net = {law} - 0.3*{law}");
        assert!(run(&["calc", "mean(net)", "--model", "-"], model).stderr.contains("independent"), "{law}");
    }
}
