//! Showing results: tables, plots, lattice pictures and the report.

pub mod records;
pub mod table;
pub mod tables;
