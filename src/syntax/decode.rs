//! From the bytes that editors save to text.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::SyntaxError;
use crate::error::{Result, require};

/// Reads UTF-8 or UTF-16, with or without a byte-order mark, and takes anything else for Windows-1252.
pub fn decode(bytes: &[u8]) -> Result<String> {
    let zeros = |parity: usize| bytes.iter().skip(parity).step_by(2).filter(|byte| **byte == 0).count();
    let encoding: &Encoding = match (zeros(0), zeros(1)) {
        (even, odd) if odd > 4 * even && 4 * odd > bytes.len() => UTF_16LE,
        (even, odd) if even > 4 * odd && 4 * even > bytes.len() => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    };
    // A byte-order mark overrides the guess.
    let text = encoding.decode(bytes).0;
    require(!text.contains('\0'), SyntaxError::Binary)?;
    Ok(text.trim_end_matches('\u{1A}').to_owned())
}
