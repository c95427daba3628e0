//! Numbers as people type them: `5e6`, `5_000_000`, `5 n^3`.

/// A finite number.
pub fn real(text: &str) -> Option<f64> {
    text.trim().replace('_', "").parse().ok().filter(|number: &f64| number.is_finite())
}

/// A whole number, in any notation that gives it exactly.
pub fn whole(text: &str) -> Option<u64> {
    // 5.000 is five thousand in much of the world.
    let thousands = text.trim().split_once('.').is_some_and(|(_, decimals)| decimals == "000");
    let exact = |number: &f64| {
        number.fract() == 0.0 && (0.0..=2f64.powi(53)).contains(number) && !thousands
    };
    text.trim()
        .replace('_', "")
        .parse()
        .ok()
        .or_else(|| real(text).filter(exact).map(|number| number as u64))
}

/// A number of steps, which may depend on the number of particles.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Steps {
    Fixed(u64),
    Scaled { factor: f64, power: f64 },
}

impl Steps {
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.to_lowercase().replace("**", "^").replace('²', "^2").replace('³', "^3");
        let Some((factor, power)) = text.split_once('n') else {
            return whole(&text).map(Self::Fixed);
        };
        let factor = match factor.trim().trim_end_matches(['*', '×', '·']) {
            "" => 1.0,
            factor => real(factor)?,
        };
        let power = match power.trim() {
            "" => 1.0,
            power => real(power.strip_prefix('^')?)?,
        };
        (factor >= 0.0).then_some(Self::Scaled { factor, power })
    }

    /// The steps for `particles`, rounded, and saturating at `u64::MAX`.
    pub fn resolve(self, particles: u32) -> u64 {
        match self {
            Self::Fixed(steps) => steps,
            Self::Scaled { factor, power } => {
                (factor * libm::pow(particles.into(), power)).round() as u64
            }
        }
    }
}

/// `count` evenly spaced numbers. They are rounded to twelve digits, so that a value is the same
/// point, with the same random streams, whether a range gives it or a list.
pub fn range(from: f64, to: f64, count: u64) -> Vec<f64> {
    let at = |k: u64| from + (to - from) * k as f64 / (count - 1).max(1) as f64;
    (0..count).map(|k| format!("{:.11e}", at(k)).parse().unwrap_or(f64::NAN)).collect()
}
