//! Pictures and animations of one replica.

mod camera;
mod looks;
mod replay;
mod stage;
mod storyboard;

pub use storyboard::Storyboard;

use super::draw::{Animation, Drawing};
use super::plots::{describe, grouped};
use crate::engine::Replica;
use crate::error::{Error, Result};
use crate::lattice::Configuration;
use crate::stats::Ensemble;
use camera::Camera;
use stage::{Stage, Timeline};

/// The most particles that the frames of an animation may hold between them, at some 6 bytes each.
const MOST_KEPT: u64 = 1 << 28;
/// The last frame, and each before an event, stays this many times as long as the others.
const PAUSE: u16 = 8;

/// One replica of one point, to be looked at.
pub struct Scene<'a> {
    ensemble: &'a Ensemble,
    replica: &'a Replica,
    /// The file that it comes from.
    source: &'a str,
}

/// Hears how many steps a replay has done, and how many it needs.
pub type Progress<'a> = &'a dyn Fn(u64, u64);

impl<'a> Scene<'a> {
    /// The replica with this `index`, or the first.
    pub fn new(ensemble: &'a Ensemble, index: Option<u32>, source: &'a str) -> Result<Self> {
        Ok(Self { ensemble, replica: ensemble.replica(index)?, source })
    }

    /// The replica at `step`, or as it is stored, at most `size` pixels across.
    pub fn still(&self, step: Option<u64>, size: u32, progress: Progress<'_>) -> Result<Drawing> {
        let step = self.reached("step", step)?;
        let frames = match step == self.replica.step {
            true => vec![self.replica.configuration.clone()],
            false => replay::frames(&self.ensemble.point, self.replica, &[step], progress)?,
        };
        Ok(self.stage(&frames, size, false).draw(&frames[0], &self.caption(step), None))
    }

    /// A GIF of the replica's way through the steps of `storyboard`.
    pub fn gif(
        &self,
        storyboard: &Storyboard,
        size: u32,
        progress: Progress<'_>,
    ) -> Result<Vec<u8>> {
        let (point, system) = (&self.ensemble.point, &self.ensemble.point.system);
        let (from, until) = (
            self.reached("from", Some(storyboard.from))?,
            self.reached("until", storyboard.until)?,
        );
        if from > until {
            let problem = format!("step {from} is after the last to be shown, {until}");
            return Err(Error::input("from", problem, "make --from less than --until"));
        }
        let steps = storyboard.steps(system, until);
        let most = MOST_KEPT / u64::from(system.particles);
        if steps.len() as u64 > most {
            let problem =
                format!("so many frames of {} particles need too much memory", system.particles);
            return Err(Error::input("frames", problem, format!("ask for at most {most}")));
        }
        let frames = replay::frames(point, self.replica, &steps, progress)?;

        let (stage, events) = (self.stage(&frames, size, true), storyboard.events(system, until));
        let mut animation = Animation::new(looks::colours(system));
        let delay = (100.0 / f64::from(storyboard.rate)).round() as u16;
        for (frame, &step) in frames.iter().zip(&steps) {
            let timeline = Timeline { from, until, step, events: events.as_deref().unwrap_or(&[]) };
            let pauses = step == until || timeline.events.contains(&step);
            let drawing = stage.draw(frame, &self.caption(step), Some(timeline));
            animation.push(&drawing, if pauses { PAUSE * delay } else { delay });
        }
        Ok(animation.gif())
    }

    /// `step` if the replica has got that far; by default, where it stands.
    fn reached(&self, flag: &str, step: Option<u64>) -> Result<u64> {
        let last = self.replica.step;
        match step.unwrap_or(last) {
            step if step <= last => Ok(step),
            step => Err(Error::input(
                flag,
                format!("replica {} has not reached step {step}", self.replica.index),
                format!("choose a step from 0 to {last}"),
            )),
        }
    }

    fn caption(&self, step: u64) -> String {
        format!("replica {}, step {}", self.replica.index, grouped(step))
    }

    fn stage(&self, frames: &[Configuration], size: u32, on_pixels: bool) -> Stage<'a> {
        let system = &self.ensemble.point.system;
        let names = [self.source.to_owned(), describe(&[self.ensemble])];
        Stage::new(system, Camera::new(system, frames), size, on_pixels, names)
    }
}
