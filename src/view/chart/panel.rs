//! Drawing one panel: its frame, its axes and its layers.

use super::axis::Scale;
use super::{Key, Layer, Panel, Sample, Style};
use crate::view::draw::{self, Anchor, Colour, Mark, Paint, Pen, Text, Xy};

const TICK_SIZE: f64 = 11.5;
const LABEL_SIZE: f64 = 13.0;
/// The room above and below the frame.
pub(super) const ABOVE: f64 = 22.0;
pub(super) const BELOW: f64 = 44.0;
const RIGHT: f64 = 20.0;
/// The most height that the rows of a rug take together.
const RUG: f64 = 19.0;
const MARKER: f64 = 3.2;
/// A line may stray this many pixels from its samples, which keeps long series small.
const TOLERANCE: f64 = 0.1;

/// The frame of a panel, with the scales along it.
struct Frame {
    x: Scale,
    y: Scale,
    left: f64,
    right: f64,
    bottom: f64,
}

impl Panel {
    /// Whether anything stands above the frame.
    pub(super) fn has_heading(&self) -> bool {
        !self.title.is_empty() || self.layers.iter().any(|layer| matches!(layer, Layer::Rug(_)))
    }

    fn scale_y(&self, height: f64) -> Scale {
        let samples = self.layers.iter().flat_map(Layer::samples);
        self.y.scale(samples.map(|sample| (sample.y, sample.error)).collect(), height / 30.0)
    }

    /// The room that the y axis needs left of a frame of this `height`.
    pub(super) fn indent(&self, height: f64) -> f64 {
        let ticks = self.scale_y(height).ticks;
        ticks.iter().map(|tick| Text::formula(&tick.1, TICK_SIZE).width()).fold(0.0, f64::max)
            + 32.0
    }

    /// In a space of this `width`, with a frame of this `height` that starts at `indent`.
    pub(super) fn draw(&self, [width, height]: Xy, indent: f64, with_y: bool) -> Vec<Mark> {
        let (left, right) = (indent, width - RIGHT);
        let xs = self.layers.iter().flat_map(Layer::samples).map(|sample| (sample.x, 0.0));
        let x = self.x.scale(xs.collect(), (right - left) / 42.0);
        let frame = Frame { x, y: self.scale_y(height), left, right, bottom: ABOVE + height };
        let mut marks = vec![];
        if with_y {
            marks.push(frame.y_axis());
        }
        marks.extend(self.layers.iter().filter_map(|layer| frame.layer(layer)));
        marks.push(frame.x_axis());
        if !self.title.is_empty() {
            marks.push(Text::plain(&self.title, LABEL_SIZE).at([left, ABOVE - 7.0], Anchor::Start));
        }
        marks
    }
}

impl Frame {
    fn across(&self, x: f64) -> f64 {
        self.left + self.x.share(x).clamp(0.0, 1.0) * (self.right - self.left)
    }

    fn up(&self, y: f64) -> f64 {
        self.bottom - self.y.share(y).clamp(0.0, 1.0) * (self.bottom - ABOVE)
    }

    /// The place of a sample, this many `errors` above it.
    fn place(&self, sample: &Sample, errors: f64) -> Xy {
        [self.across(sample.x), self.up(sample.y + errors * sample.error)]
    }

    fn x_axis(&self) -> Mark {
        let pen = Pen::solid(Colour::INK, 0.9);
        let corners = ([self.left, ABOVE], [self.right, self.bottom]);
        let (mut marks, mut ticks) =
            (vec![Mark::rectangle(corners.0, corners.1, Paint::stroke(pen))], vec![]);
        for (value, label) in &self.x.ticks {
            let x = self.across(*value);
            ticks.push(vec![[x, self.bottom], [x, self.bottom + tick_length(label)]]);
            if !label.is_empty() {
                let label = Text::formula(label, TICK_SIZE);
                marks.push(label.at([x, self.bottom + 17.0], Anchor::Middle));
            }
        }
        let middle = [self.left.midpoint(self.right), self.bottom + 35.0];
        marks.push(Text::formula(&self.x.label, LABEL_SIZE).at(middle, Anchor::Middle));
        marks.push(Mark::Lines(ticks, pen));
        Mark::named("x-axis", marks)
    }

    fn y_axis(&self) -> Mark {
        let (mut marks, mut ticks, mut grid, mut widest) = (vec![], vec![], vec![], 0f64);
        for (value, label) in &self.y.ticks {
            let y = self.up(*value);
            ticks.push(vec![[self.left - tick_length(label), y], [self.left, y]]);
            if !label.is_empty() {
                let label = Text::formula(label, TICK_SIZE);
                widest = widest.max(label.width());
                grid.push(vec![[self.left, y], [self.right, y]]);
                marks.push(label.at([self.left - 7.0, y + 4.0], Anchor::End));
            }
        }
        let middle = [self.left - widest - 15.0, self.bottom.midpoint(ABOVE)];
        marks.extend([
            Text::formula(&self.y.label, LABEL_SIZE).upwards().at(middle, Anchor::Middle),
            Mark::Lines(grid, Pen::solid(Colour::FAINT, 0.7)),
            Mark::Lines(ticks, Pen::solid(Colour::INK, 0.9)),
        ]);
        Mark::named("y-axis", marks)
    }

    /// `None` if nothing of it shows.
    fn layer(&self, layer: &Layer) -> Option<Mark> {
        let upright = |xs: &[f64], [from, to]: [f64; 2], pen: Pen| {
            let shown = xs.iter().filter(|&&x| self.x.holds(x)).map(|&x| self.across(x));
            let lines: Vec<_> = shown.map(|x| vec![[x, from], [x, to]]).collect();
            (!lines.is_empty()).then_some(Mark::Lines(lines, pen))
        };
        match layer {
            Layer::Curve(_, samples) | Layer::Points(_, samples) if samples.is_empty() => None,
            Layer::Curve(style, samples) if samples.len() > 1 => Some(self.curve(*style, samples)),
            Layer::Curve(style, samples) | Layer::Points(style, samples) => {
                Some(self.points(*style, samples))
            }
            Layer::Rules(pen, xs) => {
                Some(Mark::named("rules", vec![upright(xs, [ABOVE, self.bottom], *pen)?]))
            }
            Layer::Rug(rows) => {
                let height = (RUG / rows.len() as f64).min(6.0);
                let rows = rows.iter().rev().zip(0..).filter_map(|((pen, xs), row)| {
                    let foot = ABOVE - 1.0 - height * f64::from(row);
                    upright(xs, [foot - 0.85 * height, foot], *pen)
                });
                Some(Mark::named("rug", rows.collect()))
            }
            Layer::Level(pen, y) => self.y.holds(*y).then(|| {
                let line = Mark::line([self.left, self.up(*y)], [self.right, self.up(*y)], *pen);
                Mark::named("level", vec![line])
            }),
            Layer::Zone(colour, range, label) => {
                let [from, to] = range.map(|x| self.across(x));
                let mut marks =
                    vec![Mark::rectangle([from, ABOVE], [to, self.bottom], shade(*colour))];
                if !label.is_empty() && draw::width(label, TICK_SIZE) + 4.0 < to - from {
                    let middle = [from.midpoint(to), self.bottom.midpoint(ABOVE) + 4.0];
                    marks.push(Text::plain(label, TICK_SIZE).at(middle, Anchor::Middle));
                }
                (from < to).then(|| Mark::named("zone", marks))
            }
        }
    }

    fn curve(&self, style: Style, samples: &[Sample]) -> Mark {
        let edge =
            |errors| simplified(samples.iter().map(|sample| self.place(sample, errors)).collect());
        let mut marks = vec![];
        if samples.iter().any(|sample| sample.error > 0.0) {
            let outline = edge(1.0).into_iter().chain(edge(-1.0).into_iter().rev()).collect();
            marks.push(Mark::Polygons(vec![outline], band(style)));
        }
        marks.push(Mark::Lines(vec![edge(0.0)], pen(style)));
        Mark::named("curve", marks)
    }

    fn points(&self, style: Style, samples: &[Sample]) -> Mark {
        let bars = samples.iter().filter(|sample| sample.error > 0.0).flat_map(|sample| {
            let ends = [-1.0, 1.0].map(|errors| self.place(sample, errors));
            let cap = |[x, y]: Xy| vec![[x - 2.5, y], [x + 2.5, y]];
            // A bar within its marker would only blur the marker's shape.
            let shows = ends[0][1] - ends[1][1] > 1.5 * MARKER;
            [ends.to_vec(), cap(ends[0]), cap(ends[1])].into_iter().filter(move |_| shows)
        });
        let marks = vec![
            Mark::Lines(bars.collect(), Pen::solid(style.colour, 1.0)),
            markers(style, samples.iter().map(|sample| self.place(sample, 0.0)).collect()),
        ];
        Mark::named(if style.hollow { "hollow-points" } else { "points" }, marks)
    }
}

impl Key {
    pub(super) const WIDTH: f64 = 28.0;

    /// From x = 0 to [`Self::WIDTH`], about y = 0.
    pub(super) fn draw(self) -> Vec<Mark> {
        let middle = Self::WIDTH / 2.0;
        let level = |pen| Mark::line([0.0, 0.0], [Self::WIDTH, 0.0], pen);
        match self {
            Self::Curve(style) => vec![
                Mark::rectangle([0.0, -3.5], [Self::WIDTH, 3.5], band(style)),
                level(pen(style)),
            ],
            Self::Points(style) => vec![markers(style, vec![[middle, 0.0]])],
            Self::CurveAndPoints(style) => {
                [Self::Curve(style).draw(), Self::Points(style).draw()].concat()
            }
            Self::Rule(pen) => vec![Mark::line([middle, -7.0], [middle, 7.0], pen)],
            Self::Level(pen) => vec![level(pen)],
        }
    }
}

fn tick_length(label: &str) -> f64 {
    if label.is_empty() { 2.0 } else { 4.0 }
}

fn pen(style: Style) -> Pen {
    Pen { colour: style.colour, width: 1.4, dashes: style.dashes }
}

fn band(style: Style) -> Paint {
    Paint { opacity: 0.22, ..Paint::fill(style.colour) }
}

fn shade(colour: Colour) -> Paint {
    Paint { opacity: 0.16, ..Paint::fill(colour) }
}

fn markers(style: Style, centres: Vec<Xy>) -> Mark {
    let paint = match style.hollow {
        true => Paint { pen: Some(Pen::solid(style.colour, 1.2)), ..Paint::fill(Colour::WHITE) },
        false => Paint::fill(style.colour),
    };
    style.shape.at(centres, MARKER, paint)
}

/// Douglas and Peucker's simplification of a line.
fn simplified(points: Vec<Xy>) -> Vec<Xy> {
    let (mut kept, mut from, mut ends) = (vec![points[0]], 0, vec![points.len() - 1]);
    while let Some(&to) = ends.last() {
        let ([x, y], [dx, dy]) = (points[from], [0, 1].map(|k| points[to][k] - points[from][k]));
        let stray = |&k: &usize| {
            let (px, py) = (points[k][0] - x, points[k][1] - y);
            let along = ((px * dx + py * dy) / (dx * dx + dy * dy).max(1e-12)).clamp(0.0, 1.0);
            (px - along * dx).hypot(py - along * dy)
        };
        match (from + 1..to).max_by(|a, b| stray(a).total_cmp(&stray(b))) {
            Some(worst) if stray(&worst) > TOLERANCE => ends.push(worst),
            _ => {
                kept.push(points[to]);
                from = to;
                ends.pop();
            }
        }
    }
    kept
}
