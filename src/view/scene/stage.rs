//! Drawing a configuration under a caption and over a legend.

use std::collections::HashSet;

use super::camera::{Camera, Spot, heading};
use super::looks::{self, DETAILED, Look};
use crate::lattice::{Configuration, Direction, State};
use crate::model::{Model, System};
use crate::view::draw::{self, Anchor, Bitmap, Colour, Drawing, Mark, Paint, Pen, Text, Xy};

const MARGIN: f64 = 8.0;
const TEXT: f64 = 13.0;
const LINE: f64 = 18.0;
/// Captions and legends need this width, however small the lattice.
const LEAST_WIDTH: f64 = 340.0;
/// Sites are never further apart than this.
const MOST_PITCH: f64 = 48.0;
const ROW: f64 = 0.866_025_403_784_438_6;
/// More things than this, each too small to have a shape, are drawn as one image.
const MOST_SHAPES: usize = 30_000;
/// Any fainter, and a line that falls between two rows of pixels would round to white in a GIF.
const LATTICE: Pen = Pen::solid(Colour([0xdd; 3]), 1.0);

/// Where a frame lies in its animation.
#[derive(Clone, Copy, Debug)]
pub struct Timeline<'a> {
    pub from: u64,
    pub until: u64,
    pub step: u64,
    pub events: &'a [u64],
}

/// What all frames of a picture share.
pub struct Stage<'a> {
    system: &'a System,
    camera: Camera,
    /// The pixels between neighbours in a row, and between rows.
    pitch: Xy,
    /// The pixels from the outermost sites to the edge of the field.
    border: f64,
    /// The file and the point.
    names: [String; 2],
}

impl<'a> Stage<'a> {
    /// If `on_pixels`, the spacing is rounded so that all particles of a kind get the same pixels,
    /// which makes a GIF several times smaller.
    pub fn new(
        system: &'a System,
        camera: Camera,
        size: u32,
        on_pixels: bool,
        names: [String; 2],
    ) -> Self {
        let [low, high] = camera.window;
        let span = (f64::from(high[0] - low[0]) / 2.0).max(f64::from(high[1] - low[1]) * ROW);
        let room = f64::from(size) - 2.0 * MARGIN;
        let pitch = (room / (span + 1.6)).min((room - 4.0) / span).min(MOST_PITCH);
        let pitch = match 2.0 * (pitch / 2.0).floor() {
            even @ 6.0.. if on_pixels => [even, (even * ROW).round()],
            _ => [pitch, pitch * ROW],
        };
        Self { system, camera, pitch, border: (0.8 * pitch[0]).floor().max(2.0), names }
    }

    pub fn draw(
        &self,
        frame: &Configuration,
        caption: &str,
        timeline: Option<Timeline<'_>>,
    ) -> Drawing {
        let [low, high] = self.camera.window;
        let field = self.pixel([high[0], low[1]]).map(|length| (length + self.border).floor());
        let room = field[0].max(LEAST_WIDTH);
        let (mut marks, mut y) = (vec![], MARGIN);
        for line in draw::wrap(&self.names[1], TEXT, room).into_iter().chain([caption.into()]) {
            marks.push(Text::plain(line, TEXT).at([MARGIN, y + TEXT - 1.0], Anchor::Start));
            y += LINE;
        }
        if let Some(timeline) = timeline {
            marks.push(Mark::Group("timeline", [MARGIN, y], timeline.draw(room)));
            y += 12.0;
        }
        let corner = [MARGIN + ((room - field[0]) / 2.0).floor(), y + 2.0];
        marks.push(Mark::Group("field", corner, self.field(frame, field)));
        y += field[1] + 8.0;
        let (legend, height) = self.legend(room);
        marks.push(Mark::Group("legend", [MARGIN, y], legend));
        let title = format!("{}: {}, {caption}", self.names[0], self.names[1]);
        Drawing { size: [room + 2.0 * MARGIN, y + height + MARGIN / 2.0], title, marks }
    }

    /// In the field, with y pointing up the page.
    fn pixel(&self, [column, row]: Spot) -> Xy {
        let [low, high] = self.camera.window;
        let x = f64::from(column - low[0]) / 2.0 * self.pitch[0];
        [self.border + x, self.border + f64::from(high[1] - row) * self.pitch[1]]
    }

    fn field(&self, frame: &Configuration, size: Xy) -> Vec<Mark> {
        let (placed, pitch) = (self.camera.place(frame, &self.system.obstacles), self.pitch[0]);
        let particles: Vec<(Spot, State)> =
            placed.particles.into_iter().zip(frame.particles().map(|(_, state)| state)).collect();
        let mut kinds: Vec<(Look, Vec<Xy>)> = vec![];
        for look in Look::all(self.system) {
            let spots = match look {
                _ if look == Look::FOOD => placed.food.clone(),
                _ if look == Look::OBSTACLE => placed.obstacles.clone(),
                _ => particles.iter().filter(|p| Look::of(p.1) == look).map(|p| p.0).collect(),
            };
            kinds.push((look, spots.into_iter().map(|spot| self.pixel(spot)).collect()));
        }
        let (detailed, spirals) = (pitch >= DETAILED, self.system.model == Model::Spiral);
        let mut marks = vec![];
        if pitch < 4.0 && particles.len() + placed.obstacles.len() > MOST_SHAPES {
            let crowd: Vec<_> = kinds.extract_if(.., |kind| kind.0 != Look::FOOD).collect();
            marks.push(Mark::Image([0.0; 2], self.blend(&crowd, size)));
        }
        if detailed {
            marks.push(self.links("lattice", self.camera.spots().collect(), LATTICE));
        }
        if detailed && !spirals {
            let members = particles.iter().filter(|p| p.1.is_member()).map(|p| p.0);
            let pen = Pen::solid(Colour::MUTED, pitch / 14.0);
            marks.push(self.links("edges", members.chain(placed.food).collect(), pen));
        }
        let radius = match (detailed, spirals) {
            (true, true) => 0.27 * pitch,
            (true, false) => 0.35 * pitch,
            (false, _) => (0.48 * pitch).max(0.9),
        };
        for (look, centres) in kinds.into_iter().filter(|kind| !kind.1.is_empty()) {
            marks.push(Mark::named(look.name, look.draw(centres, radius, detailed)));
        }
        if spirals && pitch >= 4.0 {
            marks.push(Mark::named("parents", self.parents(&particles, detailed)));
        }
        let pen = Pen::solid(Colour::GREY, 1.0);
        // The frame is the torus's seam, so a cropped view has none.
        let seam = Mark::rectangle([-0.5; 2], size.map(|length| length + 0.5), Paint::stroke(pen));
        marks.extend((!self.camera.follows).then_some(seam));
        marks
    }

    /// Lines between those of `spots` that are neighbours, each as long as it can be.
    fn links(&self, name: &'static str, spots: Vec<Spot>, pen: Pen) -> Mark {
        let (all, mut lines) = (HashSet::<Spot>::from_iter(spots.iter().copied()), vec![]);
        for [dx, dy] in [0, 1, 2].map(|index| heading(Direction::new(index))) {
            for &start in spots.iter().filter(|[x, y]| !all.contains(&[x - dx, y - dy])) {
                let run = (1..).map(|k| [start[0] + k * dx, start[1] + k * dy]);
                let end = run.take_while(|spot| all.contains(spot)).last();
                lines.extend(end.map(|end| vec![self.pixel(start), self.pixel(end)]));
            }
        }
        Mark::named(name, vec![Mark::Lines(lines, pen)])
    }

    /// An arrow from each particle of a spiral towards its parent and, given room, its base.
    fn parents(&self, particles: &[(Spot, State)], detailed: bool) -> Vec<Mark> {
        let (pitch, mut ways, mut digits) = (self.pitch[0], vec![], vec![]);
        for &(spot, state) in particles {
            let State::Spiral { base, parent, .. } = state else { continue };
            let (from, step) = (self.pixel(spot), heading(parent));
            let to = self.pixel([spot[0] + step[0], spot[1] + step[1]]);
            let along = |share: f64| [0, 1].map(|k| from[k] + share * (to[k] - from[k]));
            ways.push([along(if detailed { 0.27 } else { 0.0 }), along(0.73)]);
            if base < 6 && pitch >= 22.0 {
                let digit = Text::plain(base.to_string(), 0.4 * pitch);
                digits.push(digit.at([from[0], from[1] + 0.14 * pitch], Anchor::Middle));
            }
        }
        [looks::arrows(&ways, 0.26 * pitch), digits].concat()
    }

    /// Each pixel as the mean colour of the sites that it covers, which shows no moiré.
    fn blend(&self, kinds: &[(Look, Vec<Xy>)], size: Xy) -> Bitmap {
        let [width, height] = size.map(|length| length as usize);
        let mut darkness = vec![[0.0; 3]; width * height];
        // The pixels that a site covers along one axis, and how much of each.
        let covers = |centre: f64, pitch: f64, pixels: usize| {
            let (from, to) = (centre - pitch / 2.0, centre + pitch / 2.0);
            let all = from as usize..(to.ceil() as usize).min(pixels);
            all.map(move |at| (at, to.min(at as f64 + 1.0) - from.max(at as f64)))
        };
        for (look, &[x, y]) in
            kinds.iter().flat_map(|(look, all)| all.iter().map(move |at| (look, at)))
        {
            for (row, tall) in covers(y, self.pitch[1], height) {
                for (column, wide) in covers(x, self.pitch[0], width) {
                    for (sum, channel) in
                        darkness[row * width + column].iter_mut().zip(look.colour.0)
                    {
                        *sum += tall * wide * f64::from(255 - channel);
                    }
                }
            }
        }
        let pixels = darkness.iter().map(|sums| sums.map(|sum| (255.0 - sum).round() as u8));
        Bitmap { width: width as u32, height: height as u32, pixels: pixels.collect() }
    }

    /// Its marks, and its height.
    fn legend(&self, room: f64) -> (Vec<Mark>, f64) {
        let (size, indent, detailed) = (TEXT - 1.0, 18.0, self.pitch[0] >= DETAILED);
        let key = |look: Look| (look.draw(vec![[7.0, 0.0]], 4.8, detailed), look.label);
        let mut entries: Vec<_> = Look::all(self.system).into_iter().map(key).collect();
        if self.system.model == Model::Spiral {
            entries.push((looks::arrows(&[[[0.0, 0.0], [14.0, 0.0]]], 6.0), "to parent"));
        }
        let widths = entries.iter().map(|entry| indent + draw::width(entry.1, size));
        let (places, height) = draw::flow(widths, room, LINE);
        let marks = entries.into_iter().zip(places).map(|((mut marks, label), [x, y])| {
            marks.push(Text::plain(label, size).at([indent, 4.0], Anchor::Start));
            Mark::Group("key", [x.round(), y + LINE / 2.0], marks)
        });
        (marks.collect(), height)
    }
}

impl Timeline<'_> {
    /// A bar of this `width` that fills as the steps pass, with a tick at each event.
    fn draw(&self, width: f64) -> Vec<Mark> {
        let span = (self.until - self.from).max(1) as f64;
        let x = |step: u64| (width * (step - self.from) as f64 / span).round();
        let bar = |end: f64, colour| Mark::rectangle([0.0, 2.0], [end, 6.0], Paint::fill(colour));
        let ticks = self.events.iter().map(|&step| vec![[x(step), 0.0], [x(step), 8.0]]);
        let ticks = Mark::Lines(ticks.collect(), Pen::solid(Colour::INK, 2.0));
        vec![bar(width, Colour::FAINT), bar(x(self.step), Colour::MUTED), ticks]
    }
}
