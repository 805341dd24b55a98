//! Edits RON as text, so that comments, order and layout stay as their author has left them.
//!
//! Every text here has passed the real parser. A *block* is its first struct or map.

use std::ops::Range;

/// One `key: value` of a block.
struct Entry {
    key: Range<usize>,
    value: Range<usize>,
    /// Just past its comma, if it has one.
    comma: Option<usize>,
}

struct Block {
    entries: Vec<Entry>,
    /// The closing bracket.
    close: usize,
}

/// The words, strings and signs of `text`, without blanks and comments.
fn tokens(text: &str) -> impl Iterator<Item = Range<usize>> {
    let mut at = 0;
    std::iter::from_fn(move || {
        loop {
            let rest = &text[at..];
            let first = rest.chars().next()?;
            let (length, counts) = match rest.get(..2) {
                Some("//") => (rest.find('\n').unwrap_or(rest.len()), false),
                Some("/*") => (comment_length(rest), false),
                _ if first.is_whitespace() => (first.len_utf8(), false),
                _ => (
                    string_length(rest).unwrap_or(word_length(rest, first)),
                    true,
                ),
            };
            at += length;
            if counts {
                return Some(at - length..at);
            }
        }
    })
}

/// Comments nest.
fn comment_length(text: &str) -> usize {
    let (mut at, mut depth) = (2, 1);
    while depth > 0 && at < text.len() {
        (at, depth) = match text.as_bytes()[at..] {
            [b'/', b'*', ..] => (at + 2, depth + 1),
            [b'*', b'/', ..] => (at + 2, depth - 1),
            _ => (at + 1, depth),
        };
    }
    at
}

fn string_length(text: &str) -> Option<usize> {
    if let Some(raw) = text.strip_prefix('r') {
        let inside = raw.trim_start_matches('#');
        let end = format!("\"{}", &raw[..raw.len() - inside.len()]);
        let inside = inside.strip_prefix('"')?;
        return Some(text.len() - inside.len() + inside.find(&end)? + end.len());
    }
    let mut is_escaped = false;
    let ends = |sign: char| {
        let ends = sign == '"' && !is_escaped;
        is_escaped = sign == '\\' && !is_escaped;
        ends
    };
    Some(text.strip_prefix('"')?.find(ends)? + 2)
}

fn word_length(text: &str, first: char) -> usize {
    let rest = text.trim_start_matches(|sign: char| sign.is_alphanumeric() || sign == '_');
    (text.len() - rest.len()).max(first.len_utf8())
}

fn block(text: &str) -> Option<Block> {
    let (mut entries, mut depth, mut is_inside) = (Vec::new(), 0, false);
    // The tokens of the entry so far: the key, the colon and the value.
    let mut parts: Vec<Range<usize>> = Vec::new();
    for token in tokens(text) {
        let sign = &text[token.clone()];
        depth += i32::from(matches!(sign, "(" | "[" | "{"));
        depth -= i32::from(matches!(sign, ")" | "]" | "}"));
        if !is_inside {
            is_inside = depth == 1 && matches!(sign, "(" | "{");
        } else if depth == 0 || (depth == 1 && sign == ",") {
            if let [key, _, first, ..] = &parts[..] {
                entries.push(Entry {
                    key: key.clone(),
                    value: first.start..parts[parts.len() - 1].end,
                    comma: (depth == 1).then_some(token.end),
                });
            }
            parts.clear();
            if depth == 0 {
                let close = token.start;
                return Some(Block { entries, close });
            }
        } else {
            parts.push(token);
        }
    }
    None
}

pub fn has_block(text: &str) -> bool {
    block(text).is_some()
}

fn entries(text: &str) -> Vec<Entry> {
    block(text).map_or_else(Vec::new, |block| block.entries)
}

/// A key that is a string can be spelt in several ways.
fn find(text: &str, key: &str) -> Option<Entry> {
    let meaning = |key: &str| ron::from_str(key).unwrap_or_else(|_| key.to_owned());
    let is_it = |entry: &Entry| meaning(&text[entry.key.clone()]) == meaning(key);
    entries(text).into_iter().find(is_it)
}

fn value<'a>(text: &'a str, key: &str) -> Option<&'a str> {
    Some(&text[find(text, key)?.value])
}

fn splice(text: &str, range: Range<usize>, with: &str) -> String {
    [&text[..range.start], with, &text[range.end..]].concat()
}

/// Where the line of `at` starts, if there are only blanks in between.
fn blank_before(text: &str, at: usize) -> Option<usize> {
    let start = text[..at].rfind('\n')? + 1;
    text[start..at].trim().is_empty().then_some(start)
}

/// Puts a value through `change`. One that is missing is added, and starts as `()`.
pub fn edit(text: &str, key: &str, change: impl Fn(&str) -> String) -> String {
    match find(text, key) {
        Some(entry) => splice(text, entry.value.clone(), &change(&text[entry.value])),
        None => add(text, &format!("{key}: {}", change("()"))),
    }
}

pub fn rename(text: &str, key: &str, to: &str) -> String {
    find(text, key).map_or_else(|| text.to_owned(), |entry| splice(text, entry.key, to))
}

/// Adds an entry at the end, on a line of its own if the closing bracket has one.
fn add(text: &str, entry: &str) -> String {
    let Some(Block { entries, close }) = block(text) else {
        return text.to_owned();
    };
    let after_last = entries.last().map(|last| last.value.end..last.value.end);
    let Some(line) = blank_before(text, close) else {
        return match after_last {
            Some(place) => splice(text, place, &format!(", {entry}")),
            None => splice(text, close..close, entry),
        };
    };
    let text = splice(
        text,
        line..line,
        &format!("{}    {entry},\n", &text[line..close]),
    );
    match after_last.filter(|_| entries.last().is_some_and(|last| last.comma.is_none())) {
        Some(place) => splice(&text, place, ","),
        None => text,
    }
}

/// Puts every value through `change`.
pub fn edit_all(text: &str, change: impl Fn(&str) -> String) -> String {
    let last_first = entries(text).into_iter().rev();
    last_first.fold(text.to_owned(), |new, Entry { value, .. }| {
        splice(&new, value.clone(), &change(&text[value]))
    })
}

/// Removes an entry, and its line if it has been alone on it.
pub fn remove(text: &str, key: &str) -> String {
    let Some(entry) = find(text, key) else {
        return text.to_owned();
    };
    let rest = text[entry.comma.unwrap_or(entry.value.end)..].trim_start_matches([' ', '\t']);
    let end = text.len() - rest.len();
    match blank_before(text, entry.key.start).filter(|_| rest.starts_with('\n')) {
        Some(line) => splice(text, line..end + 1, ""),
        None => splice(text, entry.key.start..end, ""),
    }
}

/// Makes the changes that lead from the block `before` to the block `after`, and no others.
pub fn change(text: &str, before: &str, after: &str) -> String {
    let keys = |block| entries(block).into_iter().map(move |e| &block[e.key]);
    let gone = keys(before).filter(|key| value(after, key).is_none());
    keys(after).chain(gone).fold(text.to_owned(), |text, key| {
        let [old, new] = [before, after].map(|block| value(block, key));
        if old == new {
            return text;
        }
        let is_block = new.or(old).is_some_and(|own| own.starts_with(['(', '{']));
        let inner = value(&text, key).filter(|_| is_block);
        let inner = inner.map(|own| change(own, old.unwrap_or("()"), new.unwrap_or("()")));
        let remains = |inner: &String| new.is_some() || !entries(inner).is_empty();
        match inner.filter(remains).or(new.map(str::to_owned)) {
            Some(new) => edit(&text, key, |_| new.clone()),
            None => remove(&text, key),
        }
    })
}
