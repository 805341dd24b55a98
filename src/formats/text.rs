//! Text as people save it: any Unicode encoding, any line ends.

use std::borrow::Cow;

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::error::{Fault, Result, fault};

/// Turns UTF-16 and UTF-32 into UTF-8, and drops a byte-order mark. Other bytes stay as they are.
pub(super) fn to_utf8(bytes: &[u8]) -> Cow<'_, [u8]> {
    let utf16 = |encoding: &'static encoding_rs::Encoding| {
        let (text, _) = encoding.decode_with_bom_removal(bytes);
        Cow::Owned(text.into_owned().into_bytes())
    };
    let utf32 = |word: fn([u8; 4]) -> u32| {
        let codes = bytes.as_chunks().0.iter().map(|&code| word(code));
        let chars = codes.map(|code| char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER));
        let text: String = chars.skip_while(|&c| c == '\u{feff}').collect();
        Cow::Owned(text.into_bytes())
    };
    // Every format here starts with ASCII, so zero bytes give away an unmarked encoding.
    match bytes {
        [0xef, 0xbb, 0xbf, rest @ ..] => rest.into(),
        [0xff, 0xfe, 0, 0, ..] | [1..=255, 0, 0, 0, ..] => utf32(u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=255, ..] => utf32(u32::from_be_bytes),
        [0xff, 0xfe, ..] | [1..=255, 0, 1..=255, 0, ..] => utf16(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=255, 0, 1..=255, ..] => utf16(UTF_16BE),
        _ => bytes.into(),
    }
}

/// Reads UTF-8, or else Windows-1252, the commonest legacy code page.
pub(super) fn to_str(bytes: &[u8]) -> Cow<'_, str> {
    let legacy = |_| WINDOWS_1252.decode_without_bom_handling(bytes).0;
    str::from_utf8(bytes).map_or_else(legacy, Cow::Borrowed)
}

/// The start of a word, quoted for a message.
pub(super) fn quoted(word: &[u8]) -> String {
    let dots = if word.len() > 40 { "..." } else { "" };
    format!("`{}{dots}`", to_str(&word[..word.len().min(40)]))
}

/// Reads a finite number.
#[inline]
pub(super) fn finite(word: Option<&[u8]>) -> Result<f32> {
    let word = word.ok_or_else(|| Fault::new("a number is missing"))?;
    match fast_float2::parse::<f32, _>(word) {
        Ok(number) if number.is_finite() => Ok(number),
        _ => unusual_number(word),
    }
}

#[cold]
fn unusual_number(word: &[u8]) -> Result<f32> {
    // Some exporters put the exponent's sign before the `e`.
    let text = to_str(word).to_ascii_lowercase();
    match text.replace("+e", "e+").replace("-e", "e-").parse::<f32>() {
        Ok(number) if number.is_finite() => Ok(number),
        Ok(_) => Err(fault!("{} is not a finite number", quoted(word))),
        Err(_) => Err(not_a_number(word)),
    }
}

/// Whether a word is NaN or infinity as some C library prints it, such as `-nan(ind)` or `1.#INF`.
#[cold]
pub(super) fn is_not_finite(word: &[u8]) -> bool {
    let text = to_str(word).to_ascii_lowercase();
    let starts = ["nan", "inf", "1.#inf", "1.#ind", "1.#qnan", "1.#snan"];
    let unsigned = text.trim_start_matches(['-', '+']);
    starts.iter().any(|start| unsigned.starts_with(start))
}

#[cold]
pub(super) fn not_a_number(word: &[u8]) -> Fault {
    let hint = match word.contains(&b',') {
        true => " (write decimals with a point, not a comma)",
        false => "",
    };
    fault!("{} is not a number{hint}", quoted(word))
}

/// Walks through text word by word, and counts its lines.
#[derive(Clone)]
pub(super) struct Words<'a> {
    pub rest: &'a [u8],
    pub line: usize,
}

impl<'a> Words<'a> {
    pub fn new(text: &'a [u8]) -> Self {
        Self {
            rest: text,
            line: 1,
        }
    }

    #[inline]
    fn take_until(&mut self, stop: impl Fn(u8) -> bool) -> &'a [u8] {
        let end = self.rest.iter().position(|&byte| stop(byte));
        let (taken, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        self.rest = rest;
        taken
    }

    /// The next word of this line.
    #[inline]
    pub fn on_line(&mut self) -> Option<&'a [u8]> {
        self.take_until(|byte| byte > b' ' || is_line_end(byte));
        Some(self.take_until(|byte| byte <= b' ')).filter(|word| !word.is_empty())
    }

    /// The next word, on this line or a later one.
    #[inline]
    pub fn anywhere(&mut self) -> Option<&'a [u8]> {
        loop {
            let word = self.on_line();
            if word.is_some() || !self.next_line() {
                return word;
            }
        }
    }

    /// What is left of this line, without blanks round it.
    #[inline]
    pub fn rest_of_line(&mut self) -> &'a [u8] {
        self.take_until(is_line_end).trim_ascii()
    }

    /// Moves to the start of the next line, if there is one.
    #[inline]
    pub fn next_line(&mut self) -> bool {
        self.take_until(is_line_end);
        let ([b'\r', b'\n', rest @ ..] | [_, rest @ ..]) = self.rest else {
            return false;
        };
        self.rest = rest;
        self.line += 1;
        true
    }
}

fn is_line_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}
