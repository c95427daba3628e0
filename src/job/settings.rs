//! A job's keys as they were given, before any checking across keys.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use super::value::{Table, Value, check_keys};
use super::{Job, KEYS, expand, keys, syntax, text};
use crate::error::{Error, Result};

/// The keys of a job, from a file, from [`set`](Self::set), or from both.
///
/// ```
/// let job = myrmex::Job::builder()
///     .set("model", "aggregation")?
///     .set("side", "16,32")?
///     .set("density", 0.5)?
///     .set("lambda", "2:4:5")?
///     .set("steps", "1000 n")?
///     .build()?;
/// assert_eq!(job.point_count(), 10);
/// # Ok::<(), myrmex::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct JobBuilder {
    table: Table,
    /// The folder to which the path in `start` is relative.
    folder: PathBuf,
    /// Keys that [`Self::set`] gave.
    flags: Vec<String>,
}

impl JobBuilder {
    /// The keys of a job file. A relative path in it is relative to that file.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let builder = Self::parse(&text::read(path, "job file", 2)?, &path.display().to_string())?;
        Ok(Self { folder: path.parent().unwrap_or(Path::new("")).into(), ..builder })
    }

    /// The keys of a job in TOML.
    pub fn from_toml(source: &str) -> Result<Self> {
        Self::parse(source, "job")
    }

    fn parse(source: &str, name: &str) -> Result<Self> {
        let table = syntax::document(source, name)?;
        check_keys(&table, &known())?;
        Ok(Self { table, ..Self::default() })
    }

    /// Sets `key` to what would be typed after its flag, replacing any earlier value.
    pub fn set(mut self, key: &str, value: impl Display) -> Result<Self> {
        let key = keys::normal(key);
        // A flag for one way of counting particles also overrules the file's other way.
        let rival = match key.as_str() {
            "particles" => "density",
            "density" => "particles",
            _ => "",
        };
        if !self.flags.iter().any(|flag| flag == rival) {
            self.table.remove(rival);
        }
        if key == "start" {
            self.folder = PathBuf::new();
        }
        self.table.insert(key.clone(), syntax::flag(&key, &value.to_string())?);
        self.flags.push(key);
        check_keys(&self.table, &known())?;
        Ok(self)
    }

    /// Checks the keys together and expands them into points.
    pub fn build(&self) -> Result<Job> {
        expand::job(self)
    }

    pub(crate) fn has(&self, key: &str) -> bool {
        self.table.contains_key(key)
    }

    pub(super) fn get(&self, key: &str) -> Option<&Value> {
        self.table.get(key)
    }

    /// The value of `key` as `read` reads it, if the key is set.
    pub(super) fn read<T>(
        &self,
        key: &str,
        read: impl FnOnce(&Value) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    pub(super) fn folder(&self) -> &Path {
        &self.folder
    }
}

fn known() -> Vec<&'static str> {
    KEYS.iter().map(|key| key.name).chain([keys::EVENT]).collect()
}

/// The error for a key that the job needs and lacks.
pub fn missing(name: &str) -> Error {
    let example = KEYS.iter().find(|key| key.name == name).map_or("…", |key| key.example);
    let cure = format!(
        "set {name} in the job file, or give the flag: --{} {example}",
        name.replace('_', "-")
    );
    Error::input(name, "the job needs this key", cure)
}
