//! The threshold in a sweep over λ and size.

use serde::Serialize;

use super::reweight::Measured;
use super::scaling::{self, Crossing, Exponents, FreeFit, Limit, SizeCurve};
use super::{Curve, Results, Sweep};
use crate::model::Model;

/// Sizes closer than this ratio cross at too shallow an angle to help.
const LEAST_RATIO: f64 = 1.25;
/// How far from ½ a density may be. An odd side cannot be half full.
const DENSITY_SLACK: f64 = 0.025;

/// What `threshold --json` prints. Without a threshold in the data, the numbers are `None` and
/// `reason` says why.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Threshold {
    /// The estimate that assumes the known exponents.
    pub lambda: Option<f64>,
    /// The statistical and the systematic error, added in quadrature.
    pub error: Option<f64>,
    /// One standard error, from the jackknife.
    pub statistical: Option<f64>,
    /// What the extrapolation in size leaves open.
    pub systematic: Option<f64>,
    /// How the estimate was made.
    pub method: String,
    /// Why there is no estimate, and what to run instead.
    pub reason: Option<String>,
    /// What was left out.
    pub warnings: Vec<String>,
    /// Of neighbouring sizes, smallest first.
    pub crossings: Vec<Crossing>,
    /// The estimate that assumes no exponent, if the data give one.
    pub free_exponent: Option<FreeFit>,
}

/// How a model's transition shows in the size.
#[derive(Clone, Copy, Debug)]
pub struct Transition {
    /// The observable that scales, once `offset` is added to it.
    pub observable: &'static str,
    pub offset: f64,
    pub exponents: Exponents,
    /// The scaled observable, in words.
    pub formula: &'static str,
    /// Whether the size is the side of the torus, and not the cluster's members.
    by_side: bool,
}

impl Transition {
    pub fn of(model: Model) -> Self {
        match model {
            // The two-dimensional Ising exponents: γ/ν = 7/4 and 1/ν = 1.
            Model::Aggregation => Self {
                observable: "structure_factor",
                offset: 0.0,
                exponents: Exponents { observable: 1.75, window: 1.0, sign: 1.0 },
                formula: "structure_factor / L^(7/4)",
                by_side: true,
            },
            // The boundary is a self-avoiding polygon of length 2·(perimeter + 3), and a critical
            // one encloses an area of its length to the power 3/2.
            _ => Self {
                observable: "perimeter",
                offset: 3.0,
                exponents: Exponents { observable: 2.0 / 3.0, window: 2.0 / 3.0, sign: -1.0 },
                formula: "(perimeter + 3) / n^(2/3)",
                by_side: false,
            },
        }
    }

    pub fn size(&self, curve: &Curve) -> f64 {
        if self.by_side { curve.side } else { curve.members }.into()
    }

    /// The observable that scales, not yet divided by a power of the size.
    pub fn size_curve<'a>(&self, curve: &'a Curve) -> SizeCurve<'a> {
        let Self { observable, offset, .. } = *self;
        let at = move |lambda| {
            curve.at(observable, lambda).map(|mean| Measured::new(mean.value + offset, mean.error))
        };
        SizeCurve { size: self.size(curve), ranges: curve.ranges(), at: Box::new(at) }
    }

    /// Whether the method applies at the curve's density.
    pub fn applies_to(&self, curve: &Curve) -> bool {
        !self.by_side
            || (f64::from(curve.particles) / f64::from(curve.side).powi(2) - 0.5).abs()
                <= DENSITY_SLACK
    }
}

impl Results {
    /// Estimates the threshold from the crossings of the sizes' reweighted curves.
    pub fn threshold(&self) -> Threshold {
        let system = &self.ensembles[0].point.system;
        let (transition, sweep) = (Transition::of(system.model), self.sweep());
        let mut threshold = Threshold {
            method: format!(
                "crossings of reweighted {} between sizes, extrapolated to infinite size",
                transition.formula
            ),
            warnings: sweep.warnings.clone(),
            ..Threshold::default()
        };
        let limit = match system.model {
            Model::Spiral => {
                Err("spiral has no λ and no threshold: sweep compression, aggregation or adaptive"
                    .into())
            }
            _ if !system.obstacles.is_empty() => {
                Err("obstacles change the scaling with size: run the sweep without them".into())
            }
            _ => threshold.estimate(&sweep, transition),
        };
        match limit {
            Ok(Limit { lambda, statistical, systematic }) => Threshold {
                lambda: Some(lambda),
                error: Some(statistical.hypot(systematic)),
                statistical: Some(statistical),
                systematic: Some(systematic),
                ..threshold
            },
            Err(reason) => Threshold { reason: Some(reason), ..threshold },
        }
    }
}

impl Threshold {
    fn estimate(&mut self, sweep: &Sweep, transition: Transition) -> Result<Limit, String> {
        let (curves, exponents) = (self.sizes(sweep, transition)?, transition.exponents);
        let found: Vec<Option<Crossing>> = curves
            .windows(2)
            .map(|pair| scaling::crossing(&pair[0], &pair[1], exponents))
            .collect();
        self.crossings = found.iter().flatten().copied().collect();
        let mut misses = vec![];
        for (pair, _) in curves.windows(2).zip(&found).filter(|(_, crossing)| crossing.is_none()) {
            misses.push(format!(
                "sizes {} and {} {}",
                pair[0].size,
                pair[1].size,
                miss(&pair[0], &pair[1], exponents)
            ));
        }
        if curves.len() < 3 {
            return Err(too_few(sweep, curves.len(), transition));
        }
        let Some(limit) = scaling::extrapolate(&mut self.crossings, exponents) else {
            let cause = if sweep.warnings.is_empty() {
                ""
            } else {
                "; points were left out, as the warnings say"
            };
            return Err(format!(
                "{} crossing, and an extrapolation needs two: {}{cause}",
                ["no", "one"][self.crossings.len().min(1)],
                misses.join("; ")
            ));
        };
        // Small sizes cross well away from the threshold, and may do so in a sweep that misses it.
        let largest = self
            .crossings
            .last()
            .and_then(|last| curves.iter().find(|curve| curve.size == last.sizes[1]));
        if largest.and_then(|curve| (curve.at)(limit.lambda)).is_none() {
            self.crossings.iter_mut().for_each(|crossing| crossing.used = false);
            let side = if self.crossings.iter().any(|crossing| crossing.lambda > limit.lambda) {
                "lower"
            } else {
                "higher"
            };
            return Err(format!(
                "the crossings lead outside the λ that the sweep covers: extend it to {side} λ, and add a larger size"
            ));
        }
        self.warnings.extend(misses);
        self.free_exponent = scaling::free_fit(&curves, exponents.sign);
        if self.free_exponent.is_none() {
            self.warnings.push(
                "no estimate without the exponent: that needs more samples, or sizes further apart"
                    .into(),
            );
        }
        Ok(limit)
    }

    /// The curves that take part, smallest first.
    fn sizes<'a>(
        &mut self,
        sweep: &'a Sweep,
        transition: Transition,
    ) -> Result<Vec<SizeCurve<'a>>, String> {
        if !sweep.curves.iter().any(|curve| transition.applies_to(curve)) {
            return Err("away from density ½ the transition is the condensation of a droplet, which scales otherwise: sweep at density = 0.5".into());
        }
        let mut all: Vec<&Curve> =
            sweep.curves.iter().filter(|curve| !curve.ranges().is_empty()).collect();
        all.sort_by(|a, b| transition.size(a).total_cmp(&transition.size(b)));
        let mut chosen: Vec<SizeCurve<'a>> = vec![];
        for curve in all.into_iter().rev() {
            let mut skip = |why: &str| {
                self.warnings
                    .push(format!("n={} L={}: left out: {why}", curve.particles, curve.side))
            };
            if !transition.applies_to(curve) {
                skip("the method needs density ½");
            } else if chosen
                .last()
                .is_some_and(|larger| larger.size < LEAST_RATIO * transition.size(curve))
            {
                skip("it is too close to the next size");
            } else {
                chosen.push(transition.size_curve(curve));
            }
        }
        chosen.reverse();
        Ok(chosen)
    }
}

fn too_few(sweep: &Sweep, usable: usize, transition: Transition) -> String {
    match sweep.warnings.first().filter(|_| usable < sweep.curves.len()) {
        Some(warning) => {
            format!("too few sizes have usable points ({usable}, and three are needed): {warning}")
        }
        None => {
            let example = if transition.by_side {
                "side = [8, 12, 16, 24]"
            } else {
                "particles = [16, 32, 64]"
            };
            format!("too few sizes ({usable}, and three are needed): run more, as {example}")
        }
    }
}

/// Why two curves do not cross, and what to run.
fn miss(small: &SizeCurve<'_>, large: &SizeCurve<'_>, exponents: Exponents) -> &'static str {
    let places = large
        .ranges
        .iter()
        .flat_map(|&(from, to)| (0..=20).map(move |k| from + (to - from) * f64::from(k) / 20.0));
    let excesses: Vec<Measured> =
        places.filter_map(|lambda| scaling::excess(small, large, exponents, lambda)).collect();
    let any = |sign: f64| excesses.iter().any(|excess| sign * excess.value > 3.0 * excess.error);
    match (any(-1.0), any(1.0)) {
        (true, false) => "show only the phase below the threshold: extend the sweep to higher λ",
        (false, true) => "show only the phase above the threshold: extend the sweep to lower λ",
        (false, false) if !excesses.is_empty() => {
            "differ by less than their errors: widen the sweep, or raise replicas or steps"
        }
        _ => {
            "do not cross where their histograms overlap: add values of λ between the present ones"
        }
    }
}
