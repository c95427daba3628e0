//! From accumulated integers to estimates with errors.

mod ensemble;
pub mod equilibration;
pub mod estimate;
pub mod exact;
mod results;
mod series;
mod summary;
pub mod waiting;

pub use ensemble::Ensemble;
pub use estimate::Estimate;
pub use results::{CrossCheck, Provenance, Results, Shard, Shards};
pub use series::{PointSeries, Series, Trace};
pub use summary::{Parameters, PointSummary, Stationary, Summary};
pub use waiting::{EventTimes, Quantile, Waiting};
