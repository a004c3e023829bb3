//! Characters and names in each notation. This is the one place where a user's text is made safe for output.

use super::Notation;

const GREEK: &str = "α alpha β beta γ gamma δ delta ε epsilon ζ zeta η eta θ theta ι iota κ kappa λ lambda μ mu ν nu \
    ξ xi π pi ρ rho σ sigma τ tau υ upsilon φ phi χ chi ψ psi ω omega Γ Gamma Δ Delta Θ Theta Λ Lambda Ξ Xi Π Pi \
    Σ Sigma Φ Phi Ψ Psi Ω Omega";

/// Each sign with its ASCII and its LaTeX form.
const SIGNS: &[(char, &str, &str)] = &[
    ('−', "-", "-"),
    ('·', "*", "\\cdot "),
    ('≈', "~=", "\\approx "),
    ('∼', "~", "\\sim "),
    ('≤', "<=", "\\le "),
    ('≥', ">=", "\\ge "),
    ('∞', "inf", "\\infty "),
    ('∓', "-/+", "\\mp "),
    ('…', "...", "\\dots "),
    ('₊', "+", "_{+}"),
    ('₋', "-", "_{-}"),
    ('∫', "integral ", "\\int "),
    ('‖', "||", "\\|"),
    ('→', "->", "\\to "),
];

const SUBSCRIPTS: &str = "₀₁₂₃₄₅₆₇₈₉";
const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹";

fn greek() -> impl Iterator<Item = (char, &'static str)> {
    let words = || GREEK.split_whitespace();
    words().step_by(2).flat_map(str::chars).zip(words().skip(1).step_by(2))
}

fn greek_name(letter: char) -> Option<&'static str> {
    greek().find(|(own, _)| *own == letter).map(|(_, name)| name)
}

fn shifted(number: impl ToString, digits: &str) -> String {
    number.to_string().chars().filter_map(|own| digits.chars().nth(own.to_digit(10)? as usize)).collect()
}

pub fn subscript(number: usize) -> String {
    shifted(number, SUBSCRIPTS)
}

pub fn superscript(number: i64) -> String {
    shifted(number, SUPERSCRIPTS)
}

/// The text for a terminal without Unicode.
pub fn to_ascii(text: &str) -> String {
    let mut result = String::with_capacity(text.len());
    for own in text.chars() {
        let sign = || SIGNS.iter().find(|sign| sign.0 == own).map(|sign| sign.1);
        match own {
            _ if own.is_ascii() => result.push(own),
            '–' => result.push('-'),
            'é' => result.push('e'),
            _ => match (sign().or_else(|| greek_name(own)), SUBSCRIPTS.chars().position(|known| known == own)) {
                (Some(word), _) => result.push_str(word),
                (_, Some(digit)) => result.push_str(&digit.to_string()),
                _ => result.extend(own.escape_unicode()),
            },
        }
    }
    result
}

fn latex_sign(own: char) -> Option<String> {
    SIGNS
        .iter()
        .find(|sign| sign.0 == own)
        .map(|sign| sign.2.into())
        .or_else(|| Some(format!("\\{} ", greek_name(own)?)))
}

/// Notation written with these signs, for LaTeX's maths mode.
pub fn latex_maths(text: &str) -> String {
    let signs: String = text.chars().map(|own| latex_sign(own).unwrap_or_else(|| own.into())).collect();
    ["exp", "det"].iter().fold(signs, |own, word| own.replace(word, &format!("\\{word}")))
}

/// Any text, for LaTeX's text mode.
pub fn latex_text(text: &str) -> String {
    let escape = |own: char| match own {
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!("\\{own}"),
        '\\' => "\\textbackslash{}".into(),
        '^' | '~' => format!("\\{own}{{}}"),
        '<' | '>' | '|' => format!("${own}$"),
        '–' => "--".into(),
        'é' => "\\'e".into(),
        '`' => String::new(),
        _ if own.is_ascii() => own.into(),
        _ => latex_sign(own).map_or_else(|| format!("U+{:04X}", own as u32), |sign| format!("${sign}$")),
    };
    text.chars().map(escape).collect()
}

/// Words that a parameter of generated code must not be.
const TAKEN: &str = "u psi exp fsum log sqrt cos sin pi math and as assert async await break class continue def del elif except \
    finally for from global import in is lambda nonlocal not or pass raise return try while with yield None True False \
    repeat function next TRUE FALSE NULL Inf NaN NA __debug__";

/// A user's symbol.
pub fn name(name: &str, notation: Notation) -> String {
    match notation {
        Notation::Plain => name.into(),
        Notation::Unicode => {
            let stem = name.trim_end_matches(|letter: char| letter.is_ascii_digit());
            let letter = greek().find(|(_, spelled)| *spelled == stem && stem != "pi");
            letter.map_or_else(
                || name.into(),
                |(letter, _)| format!("{letter}{}", shifted(&name[stem.len()..], SUBSCRIPTS)),
            )
        }
        Notation::Latex => {
            let stem = name.trim_end_matches(|own: char| own.is_ascii_digit());
            let (stem, index) = name
                .split_once('_')
                .filter(|(a, b)| !a.is_empty() && !b.is_empty())
                .unwrap_or((stem, &name[stem.len()..]));
            let letter = |word: &str| match greek().find(|(own, name)| *name == word || word.chars().eq([*own])) {
                Some((_, name)) => format!("\\{name}"),
                None if word.chars().all(|own| own.is_ascii_digit()) || word.len() == 1 && word != "_" => word.into(),
                None => format!("\\textit{{{}}}", latex_text(word)),
            };
            if index.is_empty() { letter(stem) } else { format!("{}_{{{}}}", letter(stem), letter(index)) }
        }
        _ => {
            // Letters and digits only, spelled so that distinct names stay distinct.
            let keeps = |own: char| own.is_ascii_alphanumeric() || own == '_' && notation == Notation::Python;
            let spell = |own: char| {
                if keeps(own) {
                    own.into()
                } else {
                    greek_name(own).map_or_else(|| format!("U{:x}U", own as u32), |name| format!("{name}U"))
                }
            };
            let plain: String = name.chars().map(spell).collect();
            match notation {
                Notation::Mathematica
                    if !plain.starts_with(|own: char| own.is_ascii_lowercase()) || ["u", "psi"].contains(&&*plain) =>
                {
                    format!("my{plain}")
                }
                Notation::Python | Notation::R if TAKEN.split_whitespace().any(|word| word == plain) => {
                    format!("{plain}_")
                }
                _ => plain,
            }
        }
    }
}
