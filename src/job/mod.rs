//! Jobs: reading them, checking them, and expanding them into points.

mod environment;
mod expand;
mod keys;
pub mod limits;
pub mod number;
pub mod picture;
mod point;
mod schedule;
mod settings;
mod syntax;
mod text;
mod timing;
mod value;

pub use keys::KEYS;
pub use point::Point;
pub use schedule::{BLOCKS, Schedule, Slot};
pub use settings::JobBuilder;
pub use timing::Stretch;

/// A checked job: a list of points, each with every default resolved.
///
/// Make one with [`Job::builder`], [`JobBuilder::from_file`] or [`JobBuilder::from_toml`].
#[derive(Clone, Debug)]
pub struct Job {
    pub(crate) points: Vec<Point>,
    pub(crate) open: Open,
    pub(crate) warnings: Vec<String>,
}

/// What the user left to the program. A file that the job resumes has already decided these.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Open {
    pub seed: bool,
    pub sample_every: bool,
    pub burn_in: bool,
    /// `burn_in = "auto"`: a pilot run replaces the default.
    pub pilot: bool,
}

/// A seed from the operating system, of 48 bits so that it survives any JSON reader.
pub fn fresh_seed() -> u64 {
    rand::random::<u64>() >> 16
}

/// The distinct values of λ in what was typed after the flag `name`: a number, a list or a range.
pub fn lambdas(name: &str, typed: &str) -> crate::Result<Vec<f64>> {
    syntax::flag(name, typed)?.sweep(value::Value::positive)
}

impl Job {
    /// A job with no keys set.
    pub fn builder() -> JobBuilder {
        JobBuilder::default()
    }

    /// The number of points that the job's lists multiply out into.
    pub fn point_count(&self) -> usize {
        self.points.len()
    }

    /// The job's seed: a fresh one, unless it set one.
    pub fn seed(&self) -> u64 {
        self.points[0].seed
    }

    /// What is allowed but doubtful about the job.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    #[doc(hidden)]
    pub fn points(&self) -> &[Point] {
        &self.points
    }
}
