//! From TOML text, or the text after a flag, to values.

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::value::{Form, Table, Value};
use super::{keys, text};
use crate::error::{Error, Result};

/// Deeper than any job needs.
const MAX_DEPTH: usize = 8;

/// The top-level table of a job file called `name`.
pub fn document(source: &str, name: &str) -> Result<Table> {
    let lines: Vec<String> = text::tidy(source).lines().map(standard_line).collect();
    let source = Source::new(lines.join("\n"), Some(name));
    for (number, line) in lines.iter().enumerate() {
        if line.contains(char::REPLACEMENT_CHARACTER) {
            let place = format!("{name}, line {}", number + 1);
            return Err(Error::input(
                place,
                "a character is in an unknown code page",
                "save the file as UTF-8",
            ));
        }
    }
    let table = DeTable::parse(&source.text).map_err(|error| {
        let number = source.line(error.span().map_or(0, |span| span.start));
        let line = lines.get(number - 1).map_or("", String::as_str);
        let problem = format!("{} in `{}`", error.message().trim(), text::excerpt(line));
        Error::input(format!("{name}, line {number}"), problem, cure(line, error.message()))
    })?;
    source.table(table.get_ref(), "", 0)
}

/// The value of `key` from a flag: a word or number, a comma list, or an inline TOML list or table.
pub fn flag(key: &str, typed: &str) -> Result<Value> {
    let single = |text: &str| Value { place: key.into(), form: Form::Text(text.into()) };
    if key == "start" {
        return Ok(single(typed));
    }
    if typed.trim_start().starts_with(['[', '{']) {
        let source = Source::new(standard_line(typed.trim()), None);
        let value = DeValue::parse(&source.text).map_err(|error| {
            Error::input(key, error.message().trim(), cure(typed, error.message()))
        })?;
        return source.value(&value, key, 0);
    }
    Ok(match typed.contains(',') {
        true => {
            Value { place: key.into(), form: Form::List(typed.split(',').map(single).collect()) }
        }
        false => single(typed),
    })
}

/// The line without its comment, and with what TOML would refuse but is plain enough respelled:
/// `λ` as a key, and `True` or `FALSE`.
fn standard_line(line: &str) -> String {
    let (mut standard, mut word) = (String::new(), String::new());
    let (mut quote, mut escaped) = (None, false);
    for c in line.chars().chain(['\n']) {
        if quote.is_none() && (c.is_alphanumeric() || c == '_') {
            word.push(c);
            continue;
        }
        standard += match word.to_lowercase().as_str() {
            "λ" => "lambda",
            "true" => "true",
            "false" => "false",
            _ => &word,
        };
        word.clear();
        match (quote, c) {
            (_, '\n') | (None, '#') => break,
            (None, '"' | '\'') => quote = Some(c),
            (Some(open), _) if open == c && !escaped => quote = None,
            _ => {}
        }
        escaped = quote == Some('"') && c == '\\' && !escaped;
        standard.push(c);
    }
    standard
}

/// What to type in place of a line that TOML refused with `message`.
fn cure(line: &str, message: &str) -> String {
    let (key, value) =
        line.split_once('=').map_or(("key", ""), |(key, value)| (key.trim(), value.trim()));
    let between_digits = |mark: u8| {
        value
            .as_bytes()
            .windows(3)
            .any(|w| w[0].is_ascii_digit() && w[1] == mark && w[2].is_ascii_digit())
    };
    if line.contains(['“', '”', '‘', '’', '„', '«', '»']) {
        "replace the curly quotes by straight ones: \"like this\"".into()
    } else if message.contains("duplicate") {
        "keep only one of the two; repeated events each take their own [[event]] line".into()
    } else if message.contains("recurs") {
        "a job nests lists at most three deep: remove the extra brackets".into()
    } else if value.contains('\\') {
        "put a path with backslashes in single quotes, or write it with /".into()
    } else if between_digits(b',') && !value.starts_with('[') {
        "a comma is ambiguous here: write a decimal as 2.5, thousands as 5_000, and a list as [2, 5]".into()
    } else if !value.contains('n')
        && (between_digits(b' ') || value.matches('.').count() > 1 && !value.contains(','))
    {
        "write a large number as 5_000_000 or 5e6, and a list as [2, 5]".into()
    } else if !value.is_empty() && !value.contains(['"', '\'', '[', '{']) {
        format!("put it in quotes: {} = \"{}\"", text::excerpt(key), text::excerpt(value))
    } else {
        "write each line as key = value, with words in \"quotes\" and lists in [brackets]".into()
    }
}

struct Source<'a> {
    text: String,
    line_starts: Vec<usize>,
    /// The file's name; a flag has none.
    name: Option<&'a str>,
}

impl<'a> Source<'a> {
    fn new(text: String, name: Option<&'a str>) -> Self {
        let later = text.match_indices('\n').map(|(at, _)| at + 1);
        Self { line_starts: std::iter::once(0).chain(later).collect(), text, name }
    }

    fn line(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|&start| start <= offset)
    }

    fn table(&self, table: &DeTable<'_>, parent: &str, depth: usize) -> Result<Table> {
        let mut entries = Table::new();
        for (key, value) in table {
            let key = keys::normal(key.get_ref());
            let path = if parent.is_empty() { key.clone() } else { format!("{parent}.{key}") };
            let value = self.value(value, &text::excerpt(&path), depth + 1)?;
            if let Some(twin) = entries.get(&key) {
                return Err(value.error(
                    format!("duplicate key, also set as {}", twin.place),
                    "keep only one of the two",
                ));
            }
            entries.insert(key, value);
        }
        Ok(entries)
    }

    fn value(&self, value: &Spanned<DeValue<'_>>, path: &str, depth: usize) -> Result<Value> {
        let place = match self.name {
            Some(name) => format!("{path} ({name}, line {})", self.line(value.span().start)),
            None => path.into(),
        };
        if depth > MAX_DEPTH {
            return Err(Error::input(place, "nested too deeply", cure("", "recursion")));
        }
        let form = match value.get_ref() {
            DeValue::String(text) => Form::Text(text.to_string()),
            DeValue::Integer(integer) => Form::Text(
                u64::from_str_radix(integer.as_str(), integer.radix())
                    .map_or_else(|_| integer.to_string(), |number| number.to_string()),
            ),
            DeValue::Float(float) => Form::Text(float.as_str().into()),
            DeValue::Boolean(truth) => Form::Text(truth.to_string()),
            DeValue::Datetime(time) => {
                return Err(Error::input(
                    place,
                    format!("`{time}` reads as a date or time"),
                    "put it in quotes",
                ));
            }
            DeValue::Array(items) => Form::List(
                items
                    .iter()
                    .map(|item| self.value(item, path, depth + 1))
                    .collect::<Result<_>>()?,
            ),
            DeValue::Table(table) => Form::Table(self.table(table, path, depth)?),
        };
        Ok(Value { place, form })
    }
}
