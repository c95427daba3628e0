//! The one place where a typed file becomes text, however it was saved.

use std::io::Read;
use std::path::Path;

use crate::error::{Error, Result};

/// The text of the file at `path`, which is a `kind` of file of at most `mebibytes`.
pub fn read(path: &Path, kind: &str, mebibytes: u64) -> Result<String> {
    let (mut bytes, limit) = (vec![], mebibytes << 20);
    let refuse = |problem: String, cure: String| Error::input(path.display(), problem, cure);
    std::fs::File::open(path)
        .and_then(|file| file.take(limit + 1).read_to_end(&mut bytes))
        .map_err(|error| {
            refuse(format!("cannot read the {kind}: {error}"), "check the path".into())
        })?;
    if bytes.len() as u64 > limit {
        let problem = format!("the file is larger than the {mebibytes} MiB that a {kind} may have");
        return Err(refuse(problem, "check that this is the right file".into()));
    }
    let text = decode(&bytes);
    if text.contains('\0') {
        return Err(refuse(
            "this is not a text file".into(),
            format!("name a {kind}, saved as plain text"),
        ));
    }
    Ok(text)
}

/// UTF-8, UTF-16 or UTF-32. Bytes of a legacy code page become U+FFFD, which is harmless in a
/// comment and refused anywhere else.
fn decode(bytes: &[u8]) -> String {
    let units = |width: usize, little: bool| {
        bytes.chunks_exact(width).map(move |unit| {
            let push = |value: u32, &byte: &u8| value << 8 | u32::from(byte);
            if little { unit.iter().rev().fold(0, push) } else { unit.iter().fold(0, push) }
        })
    };
    let lost = char::REPLACEMENT_CHARACTER;
    let utf32 =
        |little| units(4, little).map(|unit| char::from_u32(unit).unwrap_or(lost)).collect();
    let utf16 = |little| {
        char::decode_utf16(units(2, little).map(|unit| unit as u16))
            .map(|c| c.unwrap_or(lost))
            .collect()
    };
    match bytes {
        [0xFF, 0xFE, 0, 0, ..] => utf32(true),
        [0, 0, 0xFE, 0xFF, ..] => utf32(false),
        [0xFF, 0xFE, ..] | [1..=255, 0, ..] => utf16(true),
        [0xFE, 0xFF, ..] | [0, 1..=255, ..] => utf16(false),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    }
}

/// The text with plain line ends and spaces, and without the invisible marks that editors add.
pub fn tidy(text: &str) -> String {
    let text = text.replace("\r\r\n", "\n").replace("\r\n", "\n");
    let plain = |c: char| match c {
        '\u{feff}' | '\u{200b}' | '\u{1a}' => None,
        '\r' => Some('\n'),
        '\u{a0}' | '\u{202f}' | '\u{3000}' => Some(' '),
        _ => Some(c),
    };
    text.chars().filter_map(plain).collect()
}

/// The start of `text`, short and printable enough to quote in a message.
pub fn excerpt(text: &str) -> String {
    let mut printable = text.trim().chars().map(|c| if c.is_control() { ' ' } else { c });
    let start: String = printable.by_ref().take(60).collect();
    if printable.next().is_some() { start + "…" } else { start }
}
