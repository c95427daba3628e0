//! Stationary means against the parameter that a job sweeps.

use std::collections::BTreeMap;

use super::labels::{self, Parameter};
use super::{MOST_SERIES, Selection, thinned, traces};
use crate::stats::{Curve, Ensemble, PointSummary};
use crate::view::chart::{Axis, Figure, Key, Layer, Panel, Sample, Style, extent};

/// These do not grow in step with the number of particles.
const NOT_EXTENSIVE: [&str; 5] = ["alpha", "structure_factor", "nearly_wraps", "stage", "clusters"];
/// Axes whose ends differ by more than this factor are logarithmic.
const WIDE: f64 = 25.0;

/// Points that differ only in the swept parameter.
pub(super) struct Family<'a> {
    pub style: Style,
    pub label: String,
    /// With the value of the swept parameter.
    pub points: Vec<(f64, &'a Ensemble, PointSummary)>,
}

impl<'a> Family<'a> {
    /// The families of `points` along `swept`, smallest first, and a note if they are not all.
    pub fn all(points: &[&'a Ensemble], swept: Parameter) -> (Vec<Self>, Option<String>) {
        // At a fixed density, or on the default torus, the two sizes grow as one.
        let as_one = matches!(swept, Parameter::Particles | Parameter::Side)
            && !decides_alone(points, Parameter::Particles, Parameter::Side)
            && !decides_alone(points, Parameter::Side, Parameter::Particles);
        let fixed = Parameter::ALL.into_iter().filter(|&parameter| {
            let is_size = matches!(parameter, Parameter::Particles | Parameter::Side);
            parameter != swept && !(as_one && is_size) && parameter.varies(points)
        });
        let fixed: Vec<Parameter> = fixed.collect();
        let mut groups: BTreeMap<Vec<Option<u64>>, Vec<&Ensemble>> = BTreeMap::new();
        for &point in points {
            // Numbers that are not negative order as their bits do.
            let key = fixed.iter().map(|parameter| parameter.of(point).map(f64::to_bits));
            groups.entry(key.collect()).or_default().push(point);
        }
        let (groups, note) = thinned(groups.into_values().collect(), MOST_SERIES, "series");
        let families = groups.into_iter().enumerate().map(|(number, group)| Self {
            style: Style::numbered(number),
            label: labels::values(group[0], |parameter| fixed.contains(&parameter)),
            points: group.iter().filter_map(|&p| Some((swept.of(p)?, p, p.summary()))).collect(),
        });
        (families.collect(), note)
    }

    /// The least and the greatest value of the swept parameter.
    pub fn window(&self) -> [f64; 2] {
        extent(self.points.iter().map(|point| point.0)).unwrap_or_default()
    }

    pub fn curve<'c>(&self, curves: &'c [Curve]) -> Option<&'c Curve> {
        let at = self.points.first()?.2.parameters;
        curves.iter().find(|curve| (curve.particles, curve.side) == (at.particles, at.side))
    }

    /// The means of `observable`, each as `place` puts it; hollow where not equilibrated.
    pub fn markers(
        &self,
        observable: &str,
        place: impl Fn(Sample) -> Option<Sample>,
    ) -> [Layer; 2] {
        [(self.style, true), (self.style.hollow(), false)].map(|(style, equilibrated)| {
            let points = self.points.iter().filter(|point| point.2.equilibrated == equilibrated);
            let samples = points.filter_map(|(x, _, summary)| {
                let estimate = summary.observables.get(observable)?;
                place(Sample { x: *x, y: estimate.mean?, error: estimate.stderr.unwrap_or(0.0) })
            });
            Layer::Points(style, samples.collect())
        })
    }
}

/// Whether some two points differ in `parameter` and agree in `other`.
fn decides_alone(points: &[&Ensemble], parameter: Parameter, other: Parameter) -> bool {
    let mut seen = BTreeMap::new();
    points.iter().any(|point| {
        let value = parameter.of(point);
        *seen.entry(other.of(point).map(f64::to_bits)).or_insert(value) != value
    })
}

/// The legend's entry for hollow markers, if `panel` has any.
pub(super) fn doubtful(panel: &Panel) -> Option<(Key, String)> {
    let is_hollow = |layer: &Layer| match layer {
        Layer::Points(style, samples) => style.hollow && !samples.is_empty(),
        _ => false,
    };
    let key = Key::Points(Style::NEUTRAL.hollow());
    panel.layers.iter().any(is_hollow).then(|| (key, "hollow: not equilibrated".into()))
}

fn swept(points: &[&Ensemble]) -> Parameter {
    use Parameter::*;
    let by_side = decides_alone(points, Side, Particles) && !decides_alone(points, Particles, Side);
    let varying = [Lambda, Joining, Interval, if by_side { Side } else { Particles }]
        .into_iter()
        .find(|parameter| parameter.varies(points));
    varying.unwrap_or(if Lambda.of(points[0]).is_some() { Lambda } else { Joining })
}

pub(super) fn figure(selection: &Selection<'_>) -> Figure {
    let (points, model) = (&selection.points, selection.model);
    let swept = swept(points);
    let (families, thinning) = Family::all(points, swept);
    let curves = match swept {
        Parameter::Lambda if swept.varies(points) => selection.results.sweep().curves,
        _ => vec![],
    };
    let by_size = matches!(swept, Parameter::Particles | Parameter::Side);

    let panel = |&name: &&str| {
        // Otherwise the sizes would lie so far apart that each looked flat.
        let per_particle =
            !by_size && Parameter::Particles.varies(points) && !NOT_EXTENSIVE.contains(&name);
        let mut layers = vec![];
        for family in &families {
            let particles = family.points[0].2.parameters.particles;
            let unit = if per_particle { 1.0 / f64::from(particles) } else { 1.0 };
            if let Some(curve) = family.curve(&curves) {
                let at = |lambda| Some(curve.at(name, lambda)?.scaled(unit));
                let traces = traces(&curve.ranges(), family.window(), at);
                layers.extend(traces.into_iter().map(|trace| Layer::Curve(family.style, trace)));
            }
            layers.extend(family.markers(name, |sample| {
                Some(Sample { y: unit * sample.y, error: unit * sample.error, ..sample })
            }));
        }
        let y = Axis::new(if per_particle { format!("{name} / n") } else { name.into() });
        let x = Axis::new(swept.axis_label(model)).log_beyond(WIDE);
        // These follow powers of the size. Elsewhere a logarithm would only stress what is small.
        let is_power = by_size || name == "structure_factor";
        Panel::new(x, if is_power { y.log_beyond(WIDE) } else { y }, layers)
    };
    let mut panels: Vec<Panel> = selection.observables.iter().map(panel).collect();
    panels.retain(|panel| !panel.is_empty());

    let mut layers = panels.iter().flat_map(|panel| &panel.layers);
    let reweighted =
        layers.any(|layer| matches!(layer, Layer::Curve(_, samples) if !samples.is_empty()));
    let key = if reweighted { Key::CurveAndPoints } else { Key::Points };
    let named = families.iter().filter(|family| !family.label.is_empty());
    let mut figure = Figure {
        title: format!("Stationary means: {}", labels::describe(points)),
        legend: named.map(|family| (key(family.style), family.label.clone())).collect(),
        ..Figure::default()
    };
    figure.legend.extend(panels.first().and_then(doubtful));
    let lines = " Lines and their bands are reweighted from the equilibrated points.";
    figure.notes.push(labels::averaging(points) + if reweighted { lines } else { "" });
    figure.notes.extend(thinning);

    let all = families.iter().flat_map(|family| &family.points);
    let missing = all.filter(|point| point.2.stationary.samples == 0).count();
    if panels.is_empty() {
        figure.lead.push("No point has a sample after its burn-in yet; try --kind series.".into());
        (figure.legend, figure.notes) = (vec![], vec![]);
    } else if missing > 0 {
        figure.notes.push(format!("Points with no sample after the burn-in, left out: {missing}."));
    }
    Figure { panels, ..figure }
}
