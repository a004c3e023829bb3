//! Models with large full matrices, against the exact algebra that serves all others.

use lundberg::Accuracy;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::support::{assert_honest, assert_simulated, assert_snapshot, json, number, output, rows, run, transcript};

/// Makes laws as a fitting program writes them.
struct Fitter(Xoshiro256PlusPlus);

impl Fitter {
    fn new(seed: u64) -> Fitter {
        Fitter(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    /// Initial probabilities with this sum.
    fn start(&mut self, order: usize, mass: &str) -> String {
        let weights: Vec<u32> = (0..order).map(|_| self.0.random_range(1..1000)).collect();
        format!("{mass}*normalize({weights:?})")
    }

    fn rates(&mut self, order: usize) -> Vec<Vec<f64>> {
        (0..order).map(|_| (0..order).map(|_| self.0.random::<f64>() * 2.0 / order as f64).collect()).collect()
    }

    /// Rates whose rows sum to minus these exit rates, up to rounding.
    fn generator(&mut self, exits: &[f64]) -> Vec<Vec<f64>> {
        let mut rates = self.rates(exits.len());
        for (i, row) in rates.iter_mut().enumerate() {
            row[i] -= row.iter().sum::<f64>() + exits[i];
        }
        rates
    }

    fn phase_type(&mut self, order: usize, mass: &str) -> String {
        let exits: Vec<f64> = (0..order).map(|_| 0.2 + 2.0 * self.0.random::<f64>()).collect();
        format!("PH({}, {:?})", self.start(order, mass), self.generator(&exits))
    }

    /// Markovian arrivals with small whole rates. If they are modulated, a claim keeps the state.
    fn arrivals(&mut self, order: usize, is_modulated: bool) -> String {
        let mut rate = |is_there: bool| if is_there { self.0.random_range(1..9) } else { 0 };
        let arriving: Vec<Vec<i32>> =
            (0..order).map(|i| (0..order).map(|j| rate(i == j || !is_modulated)).collect()).collect();
        let mut silent: Vec<Vec<i32>> = (0..order).map(|i| (0..order).map(|j| rate(i != j)).collect()).collect();
        for (i, row) in silent.iter_mut().enumerate() {
            row[i] = -row.iter().chain(&arriving[i]).sum::<i32>();
        }
        format!("MAP({}, {silent:?}, {arriving:?})", self.start(order, "1"))
    }
}

fn model(income: &str, wait: &str, claim: &str) -> String {
    format!("{income}\nw = {wait}\nc = {claim}\nwait ~ w\nclaim ~ c\n")
}

/// The same renewal model as a typed transform, which has no matrices and so is solved by its roots.
fn by_algebra(model: &str) -> String {
    model.replace("wait ~ w\nclaim ~ c", "mgf(t, x) = transform(w, t)*transform(c, x)")
}

#[test]
fn both_methods_can_be_named_on_one_model() {
    let model = model("loading = 0.2", "Exp(1)", &Fitter::new(1).phase_type(10, "1"));
    let found = json(&model, "eval --u 1 --digits 20 --cross-check --paths 2000");
    assert_eq!(found["results"][0]["method"], "matrix-analytic");
    assert_eq!(found["cross_check"]["questions"][0]["methods"][1]["method"], "Wiener–Hopf split");
    assert_eq!(found["cross_check"]["agree"], true);
    assert_eq!(rows(&by_algebra(&model), "eval --u 1")[0]["method"], "Wiener–Hopf split");
}

#[track_caller]
fn assert_agree(full: &str, exact: &str, queries: &[&str]) {
    let query = format!("[{}]", queries.join(", "));
    let [found, truth] = [(full, "25"), (exact, "35")].map(|(model, digits)| {
        let done = run(&["calc", &format!("{query}*pi"), "--model", "-", "--digits", digits], model);
        assert_eq!(done.code, 0, "{}", done.stderr);
        done.stdout.trim().trim_matches(['[', ']']).split(", ").map(String::from).collect::<Vec<_>>()
    });
    assert_eq!(found.len(), queries.len());
    found.iter().zip(&truth).for_each(|(found, truth)| assert_honest(found, truth));
}

#[test]
fn renewal_models_agree_with_exact_algebra() {
    let mut fitter = Fitter::new(1);
    let queries =
        ["psi(1/3)", "psi(900)", "deficit_tail(1, 3/2)", "ruin_transform(2, 1/10, 3)", "root(1)", "adjustment"];
    for (income, wait, claim) in [
        ("loading = 0.2", "Exp(1)".into(), fitter.phase_type(10, "1")),
        ("premium = 2", fitter.phase_type(10, "1"), "Erlang(3, 2)".into()),
        ("loading = 1e-5", "Erlang(2, 1)".into(), fitter.phase_type(10, "1")),
        ("loading = 50", "Mix(1/4: 0, 3/4: Exp(1))".into(), fitter.phase_type(10, "0.9")),
        ("loading = 1/2", fitter.phase_type(10, "0.7"), "Mix(1/2: Exp(1/1000), 1/2: Exp(1000))".into()),
    ] {
        let model = model(income, &wait, &claim);
        assert!(output(&model, "solve").contains("simple roots on the right"));
        assert_agree(&model, &by_algebra(&model), &queries);
    }
}

#[test]
fn a_model_without_profit_has_a_deficit_all_the_same() {
    let model = model("loading = -0.3", "Exp(1)", &Fitter::new(2).phase_type(10, "1"));
    assert_eq!(number(&model, "psi(5)", 10).accuracy(), Accuracy::Exact);
    assert_agree(&model, &by_algebra(&model), &["deficit_tail(1, 2)", "ruin_transform(4, 1/100, 0)"]);
}

#[test]
fn the_closed_form_has_the_terms_and_poles_of_exact_algebra() {
    let mut fitter = Fitter::new(3);
    for model in [
        model("loading = 0.2", "Exp(1)", &fitter.phase_type(11, "1")),
        model("loading = 0.2", &fitter.arrivals(7, false), "Erlang(4, 3)"),
        model("loading = 0.2", &fitter.arrivals(8, true), "Mix(1/3: Exp(1), 1/3: Exp(2), 1/3: Exp(5))"),
    ] {
        // JSON has a place for the polynomial, so a small model takes the exact route there.
        let (text, exact) = (output(&model, "solve --ascii"), json(&model, "solve"));
        assert!(text.contains("simple roots on the right"));
        for term in exact["terms"].as_array().unwrap() {
            let rate = term["rate"]["re"].as_str().unwrap();
            assert!(text.contains(&rate[..9]), "{rate} in {text}");
        }
        let formula = exact["formula"].as_str().unwrap();
        let values = rows(&model, "eval --u 0,1/2,7 --digits 8");
        for (capital, row) in ["0", "1/2", "7"].into_iter().zip(values) {
            let truth = number(&format!("f(u) = {formula}"), &format!("f({capital})"), 12);
            assert_honest(row["value"].as_str().unwrap(), &truth.to_string());
            let by_terms = number(&model, &format!("subs(psi(u), u, {capital})"), 8);
            assert_honest(&by_terms.to_string(), &truth.to_string());
        }
    }
}

#[test]
fn values_and_the_adjustment_coefficient_need_no_simple_roots() {
    // All states are alike, so the arrivals are Poisson.
    let wait = "MAP(list(1/7, k, 1, 7), list(list(1, j, 1, 7), i, 1, 7) - 9*identity(7), 2*identity(7))";
    let (alike, poisson) = (model("premium = 9", wait, "Erlang(4, 1)"), model("premium = 9", "Exp(2)", "Erlang(4, 1)"));
    assert_agree(&alike, &poisson, &["psi(2)", "adjustment", "capital(1/100)"]);
}

#[test]
fn a_root_on_a_pole_falls_back_on_exact_algebra() {
    let law = Fitter::new(7).phase_type(8, "1");
    let (twice, once) =
        (model("loading = 1", "Exp(1)", &format!("Mix(1/2: {law}, 1/2: {law})")), model("loading = 1", "Exp(1)", &law));
    assert!(output(&twice, "solve").contains("of degree"));
    assert_agree(&twice, &once, &["psi(2)", "adjustment", "root(1)", "subs(psi(u), u, 2)"]);
}

#[test]
fn a_horizon_agrees_with_exact_algebra_and_with_simulation() {
    let mut fitter = Fitter::new(4);
    let model = model("loading = 0.1", "Erlang(2, 2)", &fitter.phase_type(10, "1"));
    let found = number(&model, "psi(2, 5)", 10);
    assert_eq!(found.accuracy(), Accuracy::Certified);
    assert_honest(&found.to_string(), &number(&by_algebra(&model), "psi(2, 5)", 14).to_string());

    // The search for a capital shares its nodes, and the far capital has a value that its series must not lose.
    assert_agree(&model, &by_algebra(&model), &["psi(8, 1/10)"]);
    let capital = number(&model, "capital(1/10, 5)", 25);
    assert_honest(&number(&by_algebra(&model), &format!("psi({capital}, 5)"), 22).to_string(), "1/10");

    let markov = self::model("loading = 0.1", &fitter.arrivals(7, true), "Erlang(4, 3)");
    assert_simulated(&markov, "--u 1 --horizon 2");
}

#[test]
fn a_distant_horizon_needs_no_inversion() {
    let mut fitter = Fitter::new(7);
    for wait in ["Erlang(2, 2)", "Mix(1/4: 0, 3/4: Exp(1))"] {
        // These horizons lie on both sides of the one from which the bound on later ruin is enough.
        let model = model("loading = 2", wait, &fitter.phase_type(10, "0.9"));
        for horizon in [20, 60, 100, 140, 400] {
            let query = format!("psi(3, {horizon})");
            let found = number(&model, &query, 12);
            assert_eq!(found.accuracy(), Accuracy::Certified);
            assert_honest(&found.to_string(), &number(&by_algebra(&model), &query, 16).to_string());
        }
    }

    // Here the bound serves some digits, and an estimate the others.
    let slow = model("loading = 1/1000", "Exp(1)", &fitter.phase_type(10, "1"));
    let [few, many] = [10, 40].map(|digits| number(&slow, "psi(0, 3*10^8)", digits));
    assert_eq!((few.accuracy(), many.digits()), (Accuracy::Estimated, 40));
    assert_honest(&few.to_string(), &many.to_string());

    // No inversion proves its digits over so many claims.
    let markov = model("loading = 0.2", &fitter.arrivals(7, false), "Erlang(4, 3)");
    let found = number(&markov, "psi(1, 10^7)", 30);
    assert_eq!(found.accuracy(), Accuracy::Certified);
    assert_honest(&found.to_string(), &number(&markov, "psi(1)", 40).to_string());
}

#[test]
fn a_model_beyond_exact_algebra_is_solved() {
    let model = model("loading = 1/4", "Exp(1)", &Fitter::new(5).phase_type(210, "1"));
    let values = rows(&model, "eval --u 0,1e-30 --digits 20");
    assert_eq!((&values[0]["exact"], &values[1]["accuracy"]), (&"4/5".into(), &"certified".into()));
    assert_honest(values[1]["value"].as_str().unwrap(), "4/5");
}

#[test]
fn the_pages_describe_the_equation() {
    let mut fitter = Fitter::new(6);
    let model = model("loading = 0.2", &fitter.phase_type(31, "1"), "Erlang(3, 2)");
    let pages = [&["solve", "-"][..], &["solve", "-", "--steps"]].map(|arguments| transcript(arguments, &model));
    assert_snapshot("full-matrices", &pages.concat());
}

#[test]
fn rounded_sums_are_named_and_normalize_mends_them() {
    let (start, rates) = ("[0.3333334, 0.6666667]", "[[-1, 1.0000000000000001], [0.5, -2]]");
    let (silent, arriving) = ("[[-1.3333333, 1], [1, -2]]", "[[1/3, 0], [0, 1]]");
    let cases = [
        ("Exp(1)".into(), format!("PH({start}, normalize({rates}))")),
        ("Exp(1)".into(), format!("PH(normalize({start}), {rates})")),
        (format!("MAP([1, 0], {silent}, {arriving})"), "Exp(1)".into()),
        ("Exp(1)".into(), "PH([1, 0], normalize([[-1, 1.5], [0.5, -2]]))".into()),
        (
            format!("MAP([1, 0], normalize({silent}, {arriving}), {arriving})"),
            format!("PH(normalize({start}), normalize({rates}))"),
        ),
    ];
    let transcripts =
        cases.map(|(wait, claim)| transcript(&["eval", "-", "--u", "1"], &model("loading = 0.2", &wait, &claim)));
    assert_snapshot("rounded-sums", &transcripts.concat());

    let calc = |query: &str| run(&["calc", query], "").stdout;
    assert_eq!(calc(&format!("normalize({silent}, {arriving})")), "[[-4/3, 1],\n [1, -2]]\n");
    assert_eq!(calc("normalize([[0.333, 0.666], [1, -1e-18]])"), "[[1/3, 2/3],\n [1, 0]]\n");
    assert_eq!(calc("normalize([[-1, -1e-17], [0, -2]])"), "[[-1, 0],\n [0, -2]]\n");
    assert_eq!(run(&["calc", "normalize([[1, 0.5], [0.5, 2]])"], "").code, 2);
}
