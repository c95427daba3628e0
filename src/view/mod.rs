//! Showing results: tables, plots, lattice pictures and the report.

pub mod findings;
pub mod records;
pub mod table;
pub mod tables;
