//! What worked with the first release still does. Neither this program nor the files in `tests/release-1` may change.

use lundberg::{
    Accuracy, ClosedForm, Digits, Distribution, Document, Error, ErrorKind, Expr, Joint, Model, Monitor, Number,
    Process, Rational, Result, Solver, Term, appell, gontcharov,
};

use crate::support::{assert_close, assert_honest, json, output, root};

fn stored(name: &str) -> String {
    std::fs::read_to_string(root().join("tests/release-1").join(name)).unwrap()
}

#[test]
fn stored_models_keep_their_values() {
    for line in stored("values.txt").lines() {
        let [name, query, value] = line.split("; ").collect::<Vec<_>>()[..] else { panic!("{line}") };
        let document = Document::from_bytes(name, stored(&format!("{name}.ruin")).as_bytes()).unwrap();
        assert_honest(value, &document.calc(query).unwrap().evaluate(Digits::new(10).unwrap()).unwrap().to_string());
    }
    assert_eq!(json(&stored("symbolic.ruin"), "solve")["accuracy"], "exact");
    assert!(output(&stored("downton-paper.ruin"), "verify").contains("All as stated"));
}

#[test]
fn flags_and_json_fields_stay() {
    let model = stored("downton.ruin");
    let solution = json(&model, "solve --digits 12 --set rho=1/2 --ascii");
    for field in
        ["model", "mean_wait", "mean_claim", "premium", "loading", "equation", "roots", "poles", "formula", "digits"]
    {
        assert!(!solution[field].is_null(), "{field}");
    }
    let term = &solution["terms"][0];
    assert!(term["coefficient"]["re"].is_string() && term["rate"]["im"] == "0" && term["power"] == 0);

    let row = &json(&model, "eval --u 1 --horizon 2 --method euler --sweep rho=0,1")["results"][1];
    assert_eq!([&row["u"], &row["horizon"], &row["sweep"]["name"], &row["sweep"]["value"]], ["1", "2", "rho", "1"]);
    let row = &json(&stored("erlang.ruin"), "simulate --u 1 --paths 100 --seed 2 --plain")["results"][0];
    assert!(row["accuracy"] == "simulated" && row["paths"] == 100 && row["low"].is_string() && row["high"].is_string());
}

fn double(value: Result<Expr>) -> Result<f64> {
    let number: Number = value?.evaluate(Digits::default())?;
    Ok(number.to_f64())
}

#[test]
fn a_program_on_the_solver_still_works() -> Result<()> {
    let (unit, half) = (|| Distribution::exponential(1), Expr::ratio(1, 2));
    let monitor = Monitor::default();
    let solver = Solver::monitored(Model::with_loading(Joint::independent(unit()?, unit()?), 1)?, monitor.clone());
    let exact = [
        solver.psi(0)?,
        solver.root(1)?,
        solver.pole(1)? / 2,
        solver.adjustment_coefficient()?,
        solver.cramer_constant()?,
        solver.ruin_transform(0, 0, 0)?,
        solver.deficit_tail(0, 0)?,
    ];
    assert!(exact.iter().all(|value| value.rational() == half.rational()));
    assert_close(double(solver.ruin_moment(1, 0, 0))?, 0.5, 1e-9);
    assert_close(double(solver.required_capital(Expr::ratio(1, 4), None))?, 2.0 * 2f64.ln(), 1e-9);
    assert!(double(solver.psi_before(0, 1))? < 0.5 && monitor.progress().0 > 0);

    let form: ClosedForm = solver.closed_form(0)?;
    let terms: Vec<Term> = form.terms(Digits::new(5)?)?;
    let rate: Option<&Rational> = terms[0].rate[0].rational();
    assert_eq!((rate, terms[0].power, terms[0].coefficient[0].digits()), (half.rational(), 0, 5));
    assert_eq!(
        (form.accuracy(), form.at(Expr::symbol("v"))?.to_string()),
        (Accuracy::Certified, "1/2*exp(-v/2)".into())
    );

    monitor.cancel();
    assert_eq!(double(solver.psi_before(0, 2)).unwrap_err().kind(), ErrorKind::Cancelled);
    Ok(())
}

#[test]
fn a_program_that_builds_models_still_works() -> Result<()> {
    let (unit, one) = (|| Distribution::exponential(1), || Expr::from(1));
    let laws = [
        Distribution::constant(1)?,
        Distribution::erlang(2, 2)?,
        Distribution::gamma(3, 3)?,
        Distribution::phase_type(vec![one()], vec![vec![-one()]])?,
        Distribution::mix([(one(), unit()?)])?,
        Distribution::uniform(0, 2)?,
        Distribution::pareto(2, 1)?,
        Distribution::lognormal(Expr::ratio(-1, 2), 1)?,
        Distribution::weibull(1, 1)?,
        unit()?.plus(&unit()?)?.scaled(Expr::ratio(1, 2))?,
    ];
    for law in laws {
        assert_eq!(double(Ok(law.mean()?.unwrap()))?, 1.0);
    }

    // Each of these is the classical model with exponential claims.
    let plain = || Ok::<_, Error>(Joint::independent(unit()?, unit()?));
    let joints = [
        Joint::threshold(unit()?, vec![(one(), unit()?)], unit()?)?,
        Joint::downton(1, 1, 0)?,
        Joint::kibble(1, 1, 1, 0)?,
        Joint::fgm(unit()?, unit()?, 0)?,
        Joint::from_mgf(|t, x| ((one() - t) * (one() - x)).pow(-1))?,
    ];
    let mut models = joints.map(|joint| Model::with_premium(joint, 2)).into_iter().collect::<Result<Vec<_>>>()?;
    models.push(Model::with_premium(plain()?, 2)?.perturbed(0)?.delayed(plain()?)?);
    models.push(Model::with_arrivals(Process::poisson(1)?, unit()?, 2)?);
    models
        .push(Document::parse("case \"a\" { wait ~ Exp(1); claim ~ Exp(1) }")?.case("a")?.set("premium = 2")?.model()?);
    for model in models {
        assert_eq!(double(Solver::new(model).psi(0))?, 0.5);
    }
    assert_close(double(Solver::new(Model::dual(unit()?, unit()?, Expr::ratio(1, 2))?).psi(1))?, (-1f64).exp(), 1e-9);

    let processes = [
        Process::inhomogeneous(Expr::clone)?,
        Process::mixed_poisson(unit()?),
        Process::birth(1, 1)?,
        Process::death(1, 2)?,
    ];
    for process in processes {
        let value =
            double(Solver::new(Model::with_arrivals(process, Distribution::constant(1)?, 1)?).psi_before(0, 1))?;
        assert!(0.0 < value && value < 1.0);
    }
    assert_eq!(
        [appell(&3.into(), &[one()])?, gontcharov(&3.into(), &[one()])?].map(|value| value.to_string()),
        ["2", "2"]
    );
    assert_close(double(Ok(Expr::from(4).sqrt().ln().exp()))?, 2.0, 1e-9);

    let error: Error = Document::parse("\npremium = (").err().unwrap();
    assert!(error.kind() == ErrorKind::Invalid && error.line() == Some(2) && error.cure().is_some());
    Ok(())
}
