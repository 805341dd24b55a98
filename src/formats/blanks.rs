//! No-break spaces and their kin, which text picks up from web pages and word processors.
//!
//! Taken for letters they would join two words, and the statement would be skipped as unknown.

use std::borrow::Cow;

use super::{
    error::{Result, fault},
    text::{self, Words},
};

/// The starts of the keywords that free text follows, such as the name of a file.
const NAMING: [&str; 12] = [
    "#", "bump", "comment", "endsolid", "g", "map_", "mtllib", "newmtl", "norm", "o", "solid",
    "usemtl",
];

/// `text` with plain spaces between its words. Names keep the blanks within them.
pub(super) fn plain_blanks(text: &[u8]) -> Result<Cow<'_, [u8]>> {
    plain_blanks_from(text, 1)
}

/// As [`plain_blanks`], for text that starts on this `line` of its file.
pub(super) fn plain_blanks_from(text: &[u8], line: usize) -> Result<Cow<'_, [u8]>> {
    if text.is_ascii() {
        return Ok(text.into());
    }
    let (mut words, mut out, mut copied) = (Words { rest: text, line }, Vec::new(), 0);
    loop {
        let start = text.len() - words.rest.len();
        words.rest_of_line();
        let end = text.len() - words.rest.len();
        if !text[start..end].is_ascii() {
            let line = text::to_str(&text[start..end]);
            if line.contains(|c| is_odd_blank(c) || has_no_width(c)) {
                let plain = plain_line(&line).map_err(|fault| fault.at_line(words.line))?;
                out.extend_from_slice(&text[copied..start]);
                out.extend_from_slice(plain.as_bytes());
                copied = end;
            }
        }
        if !words.next_line() {
            break;
        }
    }
    if copied == 0 {
        return Ok(text.into());
    }
    out.extend_from_slice(&text[copied..]);
    Ok(out.into())
}

fn plain_line(line: &str) -> Result<String> {
    let is_blank = |c: char| c <= ' ' || is_odd_blank(c);
    let line = line.trim_matches(|c| is_blank(c) || has_no_width(c));
    let (keyword, rest) = line.split_once(is_blank).unwrap_or((line, ""));
    let keyword = keyword.replace(has_no_width, "");
    let lower = keyword.to_ascii_lowercase();
    let names = |own: &&str| lower == *own || (own.ends_with(['#', '_']) && lower.starts_with(own));
    if NAMING.iter().any(names) {
        // Options come before the name of a texture.
        let rest = rest.trim_start_matches(is_blank);
        return Ok(match rest.starts_with('-') {
            true => format!("{keyword} {}", rest.replace(is_odd_blank, " ")),
            false => format!("{keyword} {rest}"),
        });
    }
    let line = line.replace(has_no_width, "");
    let statement = line.split('#').next().unwrap_or_default().trim_end();
    let mut words = statement.split_ascii_whitespace();
    if let Some(word) = words.find(|word| *word != statement && groups_thousands(word)) {
        return Err(fault!(
            "the no-break space in {} may part two numbers or group thousands: \
             write a plain space, or none",
            text::quoted(word.as_bytes())
        ));
    }
    Ok(line.replace(is_odd_blank, " "))
}

/// Whether a word starts as `12 345` or `-1 000.5` do, with an odd blank.
fn groups_thousands(word: &str) -> bool {
    let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
    let unsigned = word.trim_start_matches(['-', '+']);
    (unsigned.split_once(is_odd_blank)).is_some_and(|(high, low)| {
        (1..=3).contains(&high.len()) && digits(high) == high.len() && digits(low) == 3
    })
}

/// Unicode's space separators, other than the plain space.
fn is_odd_blank(c: char) -> bool {
    matches!(
        c,
        '\u{a0}' | '\u{1680}' | '\u{2000}'..='\u{200a}' | '\u{202f}' | '\u{205f}' | '\u{3000}'
    )
}

/// Includes the byte-order mark, which joining two files leaves in the middle.
fn has_no_width(c: char) -> bool {
    matches!(c, '\u{200b}' | '\u{2060}' | '\u{feff}')
}
