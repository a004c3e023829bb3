//! The notations in which a formula can be written.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Notation {
    /// For reading.
    Unicode,
    /// The model language, so that output can be typed back in.
    Plain,
    Latex,
    Python,
    R,
    Mathematica,
}
