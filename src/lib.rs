//! Ensembles of self-organizing particle systems on the triangular lattice.

mod engine;
mod error;
mod job;
mod lattice;
mod model;

pub use engine::Device;
pub use error::{Error, ErrorKind, Result};
pub use model::{Model, Sampler};

/// The crate's insides, for its own tests and benchmarks. Nothing here is promised.
#[doc(hidden)]
pub mod internals {
    pub mod engine {
        pub use crate::engine::*;
    }
    pub mod job {
        pub use crate::job::*;
    }
    pub mod lattice {
        pub use crate::lattice::*;
    }
    pub mod model {
        pub use crate::model::*;
    }
}
