//! An error as the terminal shows it: the message, the line with a caret, and the cure.

use super::Style;
use crate::error::{Error, Span};

/// How much of a long line is shown on each side of the place.
const CONTEXT: usize = 60;
const LONGEST_MESSAGE: usize = 400;

fn excerpt(span: &Span, style: Style) -> String {
    let text = &span.source.text;
    let (before, rest) = text.split_at(span.bytes.start);
    let (before, rest) = (before.rsplit('\n').next().unwrap_or_default(), rest.split('\n').next().unwrap_or_default());
    let column = before.chars().count();
    let visible = |letters: &mut dyn Iterator<Item = char>| {
        let text: String = letters.map(|letter| if letter.is_control() { ' ' } else { letter }).collect();
        if style.ascii { super::to_ascii(&text) } else { text }
    };
    let skipped = column.saturating_sub(CONTEXT);
    let lead = visible(&mut "…".chars().take(skipped.min(1)).chain(before.chars().skip(skipped)));
    let marked = visible(&mut rest[..span.bytes.len().min(rest.len())].chars().take(CONTEXT)).chars().count().max(1);
    let shown = visible(
        &mut rest.chars().take(2 * CONTEXT).chain("…".chars().filter(|_| rest.chars().nth(2 * CONTEXT).is_some())),
    );
    let (line, name) = (span.line().to_string(), visible(&mut span.source.name.chars()));
    let (margin, carets) = (" ".repeat(line.len()), style.painted("1;31", &"^".repeat(marked)));
    format!(
        "{margin}--> {name}:{line}:{}\n{line} | {lead}{shown}\n{margin} | {}{carets}\n",
        column + 1,
        " ".repeat(lead.chars().count())
    )
}

impl Error {
    /// The whole account: the message, the line at fault with a caret below the place, and the cure.
    pub fn diagnostic(&self) -> String {
        self.styled(Style::default())
    }

    pub(crate) fn styled(&self, style: Style) -> String {
        let place = self.span().map(|span| excerpt(span, style)).unwrap_or_default();
        let cure = self.cure().map(|cure| format!("{} {cure}\n", style.painted("1;36", "help:"))).unwrap_or_default();
        let message: String = self.to_string().chars().take(LONGEST_MESSAGE).collect();
        format!("{} {message}\n{place}{cure}", style.painted("1;31", "error:"))
    }
}
