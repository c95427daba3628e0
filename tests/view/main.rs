//! The commands `plot`, `render` and `report`, judged by what their files hold.

mod animation;
mod fixture;
mod outputs;
mod plot;
mod render;
mod report;
