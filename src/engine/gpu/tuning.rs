//! How much goes into a submission, and which variant runs it.
//!
//! Both are learnt from the time that real submissions take. No work is spent on tuning, since all
//! variants give the same bits.

use super::layout::Layout;
use super::{Adapter, Options, Variant};

/// Long enough to hide the host's latency, and far too short for a watchdog to reset the driver.
const SUBMISSION_SECONDS: f64 = 0.02;
/// A shorter run would not earn back the compiling of other variants.
const SECONDS_BEFORE_TRIALS: f64 = 0.25;
/// Timed submissions for each variant. Their median counts.
const TRIALS: usize = 5;

/// What one submission asks of each replica.
#[derive(Clone, Copy, Debug)]
pub struct Load {
    pub variant: Variant,
    pub steps: u64,
    /// The steps, and the units of all other kernels at their worst.
    pub units: u64,
}

pub struct Tuner {
    units: f64,
    seconds: f64,
    /// Each variant with the steps per second of its trials.
    trials: Vec<(Variant, Vec<f64>)>,
}

impl Tuner {
    pub fn new(
        adapter: &Adapter,
        limits: &wgpu::Limits,
        options: &Options,
        layout: &Layout,
        replicas: usize,
    ) -> Self {
        let variants = match options.variant {
            Some(forced) if forced.fits(layout, limits) => vec![forced],
            // To a software adapter all memory is alike, and compiling is slow.
            _ if adapter.software => vec![Variant::PLAIN],
            _ => Variant::candidates(layout, limits),
        };
        // A first guess that is short even on a slow device.
        let activations = if adapter.software { 1 << 18 } else { 1 << 22 };
        Self::with((activations / replicas).clamp(1, 4096) as f64, variants)
    }

    fn with(units: f64, variants: Vec<Variant>) -> Self {
        Self {
            units,
            seconds: 0.0,
            trials: variants.into_iter().map(|variant| (variant, vec![])).collect(),
        }
    }

    /// The units after which a submission is full, and the most in one dispatch.
    pub fn units(&self) -> u32 {
        self.units as u32
    }

    /// The first variant early on, then each in turn, then the fastest.
    pub fn variant(&self) -> Variant {
        if self.seconds < SECONDS_BEFORE_TRIALS {
            return self.trials[0].0;
        }
        let untried = self.trials.iter().find(|(_, speeds)| speeds.len() < TRIALS);
        let fastest =
            || self.trials.iter().max_by(|a, b| a.1[TRIALS / 2].total_cmp(&b.1[TRIALS / 2]));
        untried.or_else(fastest).map_or(Variant::PLAIN, |(variant, _)| *variant)
    }

    /// Learns that these submissions together took `seconds`.
    pub fn observe(&mut self, loads: &[Load], seconds: f64) {
        let total = |of: fn(&Load) -> u64| loads.iter().map(of).sum::<u64>() as f64;
        let (steps, units) = (total(|load| load.steps), total(|load| load.units));
        let share = SUBMISSION_SECONDS / seconds.max(1e-6);
        self.units = if share * (loads.len() as f64) < 1.0 {
            // One slow submission may only have waited for a compiler or another program.
            (units * share).clamp(self.units / 4.0, self.units).max(1.0)
        } else {
            // The other kernels mostly do far less than their worst, so they earn little growth.
            let earned = (steps + (units - steps).min(steps * 64.0) / 8.0) * share;
            earned.min(4.0 * units).clamp(self.units, u32::MAX.into())
        };

        let variant = loads[0].variant;
        let is_fair = steps > 0.0 && loads.iter().all(|load| load.variant == variant);
        let trial =
            self.trials.iter_mut().find(|trial| trial.0 == variant && trial.1.len() < TRIALS);
        if let Some((_, speeds)) =
            trial.filter(|_| is_fair && self.seconds >= SECONDS_BEFORE_TRIALS)
        {
            speeds.push(steps / seconds);
            speeds.sort_by(f64::total_cmp);
        }
        self.seconds += seconds;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Runs 200 submissions on a device with this many steps per second.
    fn run(tuner: &mut Tuner, speed: impl Fn(Variant) -> f64) {
        for _ in 0..200 {
            let (variant, steps) = (tuner.variant(), tuner.units().into());
            tuner.observe(&[Load { variant, steps, units: steps }], steps as f64 / speed(variant));
        }
    }

    #[test]
    fn settles_on_the_fastest_variant_and_a_short_submission() {
        let variants = [64, 32, 128].map(|workgroup| Variant { workgroup, ..Variant::PLAIN });
        for first_guess in [1.0, 1e6] {
            let mut tuner = Tuner::with(first_guess, variants.to_vec());
            run(&mut tuner, |variant| if variant == variants[1] { 2e6 } else { 1e6 });
            assert_eq!(tuner.variant(), variants[1]);
            assert!(tuner.units().abs_diff(40_000) <= 1, "{}", tuner.units());
        }
    }

    #[test]
    fn idle_dispatches_do_not_lengthen_submissions() {
        let mut tuner = Tuner::with(1000.0, vec![Variant::PLAIN]);
        tuner.observe(&[Load { variant: Variant::PLAIN, steps: 0, units: 1000 }], 1e-5);
        assert_eq!(tuner.units(), 1000);
    }
}
