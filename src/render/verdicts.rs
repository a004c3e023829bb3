//! The report of `verify`, as text and JSON.

use serde_json::{Value, json};

use super::page::counted;
use super::{Notation, Shown, Style};
use crate::algebra::Expr;
use crate::language::{Evidence, Outcome, Verdict};
use crate::number::{Digits, exact};

pub struct Verification {
    /// Each file's name with its outcomes.
    pub files: Vec<(String, Vec<Outcome>)>,
    pub digits: Digits,
}

/// The evidence in print: the two sides, their difference, and the point.
struct Refutation {
    left: String,
    right: String,
    difference: Option<String>,
    point: Vec<(String, String)>,
}

fn word(verdict: &Verdict) -> &'static str {
    match verdict {
        Verdict::Proved => "proved",
        Verdict::Agrees(_) => "agrees",
        Verdict::Holds(_) => "holds",
        Verdict::Refuted(_) => "refuted",
        Verdict::Undecided(_) => "undecided",
    }
}

/// The slips that are shown beside an outcome.
fn suspects(outcome: &Outcome) -> &[String] {
    if matches!(outcome.verdict, Verdict::Refuted(_)) { &outcome.suspects } else { &[] }
}

impl Verification {
    pub fn outcomes(&self) -> impl Iterator<Item = &Outcome> {
        self.files.iter().flat_map(|(_, outcomes)| outcomes)
    }

    fn count(&self, test: impl Fn(&Outcome) -> bool) -> usize {
        self.outcomes().filter(|outcome| test(outcome)).count()
    }

    /// How many came out otherwise than stated.
    pub fn surprises(&self) -> usize {
        self.count(|outcome| outcome.is_as_stated() == Some(false))
    }

    pub fn undecided(&self) -> usize {
        self.count(|outcome| outcome.is_as_stated().is_none())
    }

    fn refutation(&self, evidence: &Evidence, notation: Notation) -> Refutation {
        let digits = Digits::new(evidence.digits.min(200)).unwrap_or_default().max(self.digits);
        let brief = |formula: &Expr| {
            Some(notation.print(formula))
                .filter(|_| super::report::is_printable(formula))
                .unwrap_or_else(|| "(too long to print)".into())
        };
        let side = |value: &Expr| match (
            value.rational().and_then(|number| exact::terminating_decimal(number, 60)),
            Shown::new(value, digits),
        ) {
            (Some(decimal), _) if decimal.len() < 80 => decimal.replace('-', notation.minus()),
            (_, Ok(shown))
                if shown.decimals.is_none() || shown.formula.as_ref().is_some_and(super::value::is_short) =>
            {
                brief(&shown.bare(true).with_decimals(digits))
            }
            (_, Ok(shown)) => brief(&shown.bare(false)),
            (_, Err(_)) => "(no digits)".into(),
        };
        Refutation {
            left: side(&evidence.left),
            right: evidence.typed.as_ref().filter(|_| evidence.point.is_empty()).map_or_else(
                || side(&evidence.right),
                |typed| brief(&typed.rounded(digits).unwrap_or_else(|_| typed.clone())),
            ),
            difference: evidence
                .difference
                .as_ref()
                .and_then(|difference| difference.rounded(digits).ok())
                .filter(super::report::is_printable)
                .map(|difference| notation.print(&difference)),
            point: evidence.point.iter().map(|(symbol, value)| (symbol.to_string(), value.to_string())).collect(),
        }
    }

    fn summary(&self) -> String {
        let (checks, errata) = (self.count(|outcome| !outcome.is_erratum), self.count(|outcome| outcome.is_erratum));
        if checks + errata == 0 {
            return "There are no checks, so nothing was verified.".into();
        }
        let verdicts = ["proved", "agrees", "holds", "refuted", "undecided"]
            .map(|name| (name, self.count(|outcome| word(&outcome.verdict) == name)));
        let parts: Vec<String> = verdicts
            .iter()
            .filter(|(_, count)| *count > 0)
            .map(|(name, count)| format!("{count} {}", if *count > 1 { name.trim_end_matches('s') } else { name }))
            .collect();
        let result = match (self.surprises(), self.undecided()) {
            (0, 0) => "All as stated".into(),
            (0, _) => "None came out otherwise than stated".into(),
            (count, _) => format!("{count} not as stated"),
        };
        let errata = if errata > 0 { format!(" and {}", counted(errata, "erratum", "errata")) } else { String::new() };
        format!("{}{errata}: {}. {result}.", counted(checks, "check", "checks"), parts.join(", "))
    }

    /// The evidence, what the verdict assumes, and the slips that may have caused it.
    pub fn details(&self, outcome: &Outcome, style: Style) -> Vec<String> {
        let is_assuming = !outcome.assumed.is_empty() && outcome.is_as_stated().is_some();
        let assumed = is_assuming.then(|| format!("assuming {}", super::listed(&outcome.assumed, style.notation())));
        let suspects = suspects(outcome).iter().map(|suspect| format!("warning: {suspect}"));
        self.evidence(outcome, style).into_iter().chain(assumed).chain(suspects).collect()
    }

    fn evidence(&self, outcome: &Outcome, style: Style) -> Vec<String> {
        match &outcome.verdict {
            Verdict::Refuted(evidence) => {
                let refutation = self.refutation(evidence, style.notation());
                let point = refutation
                    .point
                    .iter()
                    .map(|(symbol, value)| format!("{symbol} = {value}"))
                    .collect::<Vec<_>>()
                    .join(", ");
                let entry =
                    if evidence.entry.is_empty() { String::new() } else { format!("in entry {:?}, ", evidence.entry) };
                let place = if point.is_empty() { entry } else { format!("{entry}at {point}, ") };
                let sides = if refutation.left.len() + refutation.right.len() < 80 {
                    vec![format!("{place}the left side is {} and the right side {}", refutation.left, refutation.right)]
                } else {
                    vec![
                        format!("{place}the left side is {}", refutation.left),
                        format!("and the right side {}", refutation.right),
                    ]
                };
                refutation
                    .difference
                    .map(|difference| format!("left − right = {difference}"))
                    .into_iter()
                    .chain(sides)
                    .collect()
            }
            Verdict::Undecided(error) => [error.to_string()].into_iter().chain(error.cure()).collect(),
            _ => vec![],
        }
    }

    pub fn text(&self, style: Style) -> String {
        let mut text = String::new();
        for (name, outcomes) in &self.files {
            text += &format!("{}\n", style.painted("1", &name.escape_debug().to_string()));
            let mut cases: &[String] = &[];
            for outcome in outcomes {
                if cases != outcome.cases {
                    cases = &outcome.cases;
                    text += &if cases.is_empty() { "\n".into() } else { format!("\n  {}\n", cases.join(" / ")) };
                }
                let verdict = match outcome.verdict {
                    Verdict::Agrees(digits) => format!("agrees to {}", counted(digits, "digit", "digits")),
                    Verdict::Holds(points) => format!("holds at {points} points"),
                    _ => word(&outcome.verdict).into(),
                };
                let (colour, remark) = match (outcome.is_as_stated(), outcome.is_erratum) {
                    (Some(true), false) => ("32", String::new()),
                    (Some(true), true) => ("32", " (an erratum, as stated)".into()),
                    (Some(false), true) => {
                        ("1;31", format!(" (line {}: NOT AS STATED, this erratum holds)", outcome.line))
                    }
                    (Some(false), false) => ("1;31", format!(" (line {}: NOT AS STATED)", outcome.line)),
                    (None, _) => ("1;33", format!(" (line {})", outcome.line)),
                };
                text += &format!("  {} {}{remark}\n", style.painted(colour, &format!("{verdict:20}")), outcome.label);
                self.details(outcome, style).iter().for_each(|line| text += &format!("{:25}{line}\n", ""));
            }
            text.push('\n');
        }
        text + &self.summary() + "\n"
    }

    pub fn json(&self) -> Value {
        let check = |file: &str, outcome: &Outcome| {
            let mut fields = json!({
                "file": file, "line": outcome.line, "case": outcome.cases, "label": outcome.label,
                "kind": if outcome.is_erratum { "erratum" } else { "check" },
                "verdict": word(&outcome.verdict), "as_stated": outcome.is_as_stated(),
            });
            if !outcome.assumed.is_empty() {
                fields["assumed"] = outcome.assumed.iter().map(ToString::to_string).collect();
            }
            if !suspects(outcome).is_empty() {
                fields["notes"] = suspects(outcome).into();
            }
            match &outcome.verdict {
                Verdict::Proved => {}
                Verdict::Holds(points) => fields["points"] = (*points).into(),
                Verdict::Agrees(digits) => fields["digits"] = (*digits).into(),
                Verdict::Undecided(error) => fields["reason"] = error.to_string().into(),
                Verdict::Refuted(evidence) => {
                    let refutation = self.refutation(evidence, Notation::Plain);
                    let point: serde_json::Map<_, _> =
                        refutation.point.into_iter().map(|(symbol, value)| (symbol, value.into())).collect();
                    fields["evidence"] = json!({ "left": refutation.left, "right": refutation.right, "difference": refutation.difference, "point": point, "entry": evidence.entry });
                }
            }
            fields
        };
        let checks: Vec<Value> = self
            .files
            .iter()
            .flat_map(|(file, outcomes)| outcomes.iter().map(move |outcome| check(file, outcome)))
            .collect();
        json!({ "checks": checks, "not_as_stated": self.surprises(), "undecided": self.undecided(), "summary": self.summary() })
    }
}
