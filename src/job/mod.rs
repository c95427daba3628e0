//! Jobs: reading them, checking them, and expanding them into points.

mod point;
mod schedule;

pub use point::Point;
pub use schedule::{BLOCKS, Schedule, Slot};
