//! Showing results: tables, plots, lattice pictures and the report.
//!
//! `plots` describes figures, which `chart` lays out; `scene` lays out lattices. Both end in a
//! `draw::Drawing`, from which every format is written.

mod chart;
pub(crate) mod draw;
pub mod findings;
pub(crate) mod plots;
pub mod records;
pub(crate) mod report;
pub(crate) mod scene;
pub mod table;
pub mod tables;
pub(crate) mod target;
