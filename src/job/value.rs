//! A value from a job file or a flag, which knows where it stands so that errors can point there.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::ops::RangeInclusive;

use super::keys::suggestion;
use super::number::{self, Steps};
use super::{limits, text};
use crate::error::{Error, Result};
use crate::lattice::{Site, Torus};

pub type Table = BTreeMap<String, Value>;

#[derive(Clone, Debug)]
pub struct Value {
    /// The key, with its file and line if it has them.
    pub place: String,
    pub form: Form,
}

#[derive(Clone, Debug)]
pub enum Form {
    /// A number, a word or a truth value, quoted or not.
    Text(String),
    List(Vec<Value>),
    Table(Table),
}

impl Value {
    pub fn error(&self, problem: impl Display, cure: impl Display) -> Error {
        Error::input(&self.place, problem, cure)
    }

    /// The error for a value that is not what is `expected`.
    pub fn unexpected(&self, expected: impl Display, example: impl Display) -> Error {
        let (found, comma) = match &self.form {
            Form::Text(found) => (format!("`{}`", text::excerpt(found)), found.contains(',')),
            Form::List(items) => (format!("a list of {}", items.len()), false),
            Form::Table(_) => ("a table".into(), false),
        };
        let cure = match comma {
            true => "a comma is ambiguous here: write a decimal as 2.5, thousands as 5_000, and a list as [2, 5]".into(),
            false => format!("write, for example, {example}"),
        };
        self.error(format!("{found} is not {expected}"), cure)
    }

    pub fn text(&self) -> Option<&str> {
        match &self.form {
            Form::Text(text) => Some(text.trim()),
            _ => None,
        }
    }

    /// Whether this is `word`, in any letter case.
    pub fn is(&self, word: &str) -> bool {
        self.text().is_some_and(|text| text.eq_ignore_ascii_case(word))
    }

    /// The choice that this word names.
    pub fn choice<T: Copy>(&self, choices: &[T], name: impl Fn(T) -> &'static str) -> Result<T> {
        choices.iter().copied().find(|&choice| self.is(name(choice))).ok_or_else(|| {
            let names: Vec<_> = choices.iter().map(|&choice| name(choice)).collect();
            let found = text::excerpt(self.text().unwrap_or("[…]"));
            self.error(format!("`{found}` is not known"), suggestion(&found.to_lowercase(), &names))
        })
    }

    pub fn truth(&self) -> Result<bool> {
        self.choice(&[true, false], |truth| if truth { "true" } else { "false" })
    }

    pub fn whole(&self, range: RangeInclusive<u64>) -> Result<u64> {
        let (least, most) = (*range.start(), *range.end());
        let number = self.text().and_then(number::whole).filter(|number| range.contains(number));
        number.ok_or_else(|| {
            self.unexpected(
                format!("a whole number from {least} to {most}"),
                least.max(10).min(most),
            )
        })
    }

    pub fn positive(&self) -> Result<f64> {
        let number = self.text().and_then(number::real).filter(|&number| number > 0.0);
        number.ok_or_else(|| self.unexpected("a finite number above 0", 2.5))
    }

    pub fn fraction(&self) -> Result<f64> {
        let number =
            self.text().and_then(number::real).filter(|number| (0.0..=1.0).contains(number));
        number.map(f64::abs).ok_or_else(|| self.unexpected("a number from 0 to 1", 0.25))
    }

    /// A number of steps from `least` on, for a point with this many `particles`.
    pub fn steps(&self, least: u64, particles: u32) -> Result<u64> {
        let steps = self.text().and_then(Steps::parse).map(|steps| steps.resolve(particles));
        steps.filter(|steps| (least..=limits::STEPS).contains(steps)).ok_or_else(|| {
            let expected = format!("a whole number of steps from {least} to {:e}", limits::STEPS);
            self.unexpected(expected, "5e6 or \"5 n^3\"")
        })
    }

    /// The items of a list; anything else is a list of itself.
    pub fn items(&self) -> &[Self] {
        match &self.form {
            Form::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    /// The value of `key`, if this is a table that has it.
    pub fn get(&self, key: &str) -> Option<&Self> {
        if let Form::Table(table) = &self.form { table.get(key) } else { None }
    }

    /// How many values [`Self::sweep`] reads.
    pub fn sweep_length(&self) -> Result<usize> {
        Ok(self.sweep(|single| Ok(single.text().unwrap_or_default().to_owned()))?.len())
    }

    /// A table whose keys are all `known`.
    pub fn table(&self, known: &[&str], example: &str) -> Result<&Table> {
        let Form::Table(table) = &self.form else {
            return Err(self.unexpected("a table", example));
        };
        check_keys(table, known)?;
        Ok(table)
    }

    /// The entries of a table that has exactly these `keys`.
    pub fn fields<const N: usize>(&self, keys: [&str; N], example: &str) -> Result<[&Self; N]> {
        let table = self.table(&keys, example)?;
        match keys.iter().find(|&&key| !table.contains_key(key)) {
            Some(key) => {
                Err(self
                    .error(format!("`{key}` is missing"), format!("write, for example, {example}")))
            }
            None => Ok(keys.map(|key| &table[key])),
        }
    }

    /// The distinct values of a number, a list or a range, each read by `read`.
    pub fn sweep<T: PartialEq + Display>(
        &self,
        read: impl Fn(&Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut values = vec![];
        for item in self.items() {
            for single in item.range()?.unwrap_or_else(|| vec![item.clone()]) {
                let value = read(&single)?;
                if values.contains(&value) {
                    return Err(
                        single.error(format!("{value} is given twice"), "give each value once")
                    );
                }
                if values.len() == limits::POINTS {
                    return Err(
                        self.error(format!("more than {} values", limits::POINTS), "give fewer")
                    );
                }
                values.push(value);
            }
        }
        if values.is_empty() {
            return Err(self.error("the list is empty", "give at least one value"));
        }
        Ok(values)
    }

    /// The values of `{ from, to, count }` or `from:to:count`, if this is a range.
    fn range(&self) -> Result<Option<Vec<Self>>> {
        const EXAMPLE: &str = "{ from = 2, to = 5, count = 13 }, or 2:5:13 after a flag";
        let part = |text: &str| Self { place: self.place.clone(), form: Form::Text(text.into()) };
        let [from, to, count] = match &self.form {
            Form::Table(_) => self.fields(["from", "to", "count"], EXAMPLE)?.map(Self::clone),
            Form::Text(text) if text.contains(':') => match text.split(':').collect::<Vec<_>>()[..]
            {
                [from, to, count] => [from, to, count].map(part),
                _ => return Err(self.unexpected("a range", EXAMPLE)),
            },
            _ => return Ok(None),
        };
        let end = |end: &Self| {
            end.text().and_then(number::real).ok_or_else(|| end.unexpected("a number", EXAMPLE))
        };
        let (from, to) = (end(&from)?, end(&to)?);
        let count = count.whole(if from == to { 1 } else { 2 }..=limits::POINTS as u64)?;
        Ok(Some(
            number::range(from, to, count).iter().map(|value| part(&value.to_string())).collect(),
        ))
    }

    /// A list of `[x, y]` on `torus`; a single pair needs no outer list.
    pub fn sites(&self, torus: Torus) -> Result<Vec<Site>> {
        let single = self.items().first().is_some_and(|first| first.text().is_some());
        let pairs = if single { std::slice::from_ref(self) } else { self.items() };
        let site = |pair: &Self| {
            let [x, y] = pair.items() else {
                return Err(pair.unexpected("a site [x, y]", "[[10, 10], [40, 45]]"));
            };
            let coordinate = |value: &Self| match value.text().and_then(number::real) {
                Some(at) if at < 0.0 || at >= f64::from(torus.side()) => Err(value.error(
                    format!(
                        "the coordinate {at} is off the lattice, whose side is {}",
                        torus.side()
                    ),
                    format!("keep x and y from 0 to {}", torus.side() - 1),
                )),
                _ => Ok(value.whole(0..=u64::from(torus.side() - 1))? as u16),
            };
            Ok(Site::new(coordinate(x)?, coordinate(y)?))
        };
        pairs.iter().map(site).collect()
    }
}

/// Refuses a key that is not `known`, with a suggestion.
pub fn check_keys(table: &Table, known: &[&str]) -> Result<()> {
    let Some((key, value)) = table.iter().find(|(key, _)| !known.contains(&key.as_str())) else {
        return Ok(());
    };
    let misplaced = super::KEYS.iter().any(|top| top.name == key);
    let cure = match misplaced {
        true => format!("`{key}` belongs at the top of the job, above the first [[event]]"),
        false => suggestion(key, known),
    };
    Err(value.error("unknown key", cure))
}
