//! Drawings of one size as the frames of a small GIF.

use std::borrow::Cow;

use super::{Colour, Drawing};

/// The tints of each colour that smooth its edges. More would look no better and compress worse.
const TINTS: u8 = 3;
/// Letters are all edge, so ink has more.
const GREYS: u8 = 8;
/// The bits of each channel by which the nearest colour of the palette is remembered.
const BITS: usize = 6;

/// A GIF in the making: one palette, and in each frame only what has changed.
pub struct Animation {
    palette: Vec<Colour>,
    nearest: Vec<Option<u8>>,
    size: [u16; 2],
    /// What the frames so far have left on show.
    shown: Vec<u8>,
    frames: Vec<gif::Frame<'static>>,
}

impl Animation {
    /// For drawings in these `colours` and greys, on white.
    pub fn new(colours: impl IntoIterator<Item = Colour>) -> Self {
        let tints = |colour: Colour, count: u8| {
            (1..=count).map(move |k| colour.tint(f64::from(k) / f64::from(count)))
        };
        let mut palette = vec![Colour::WHITE];
        let hues = colours.into_iter().flat_map(|colour| tints(colour, TINTS));
        for colour in hues.chain(tints(Colour::INK, GREYS)) {
            if !palette.contains(&colour) {
                palette.push(colour);
            }
        }
        let mut nearest = vec![None; 1 << (3 * BITS)];
        for (index, colour) in palette.iter().enumerate() {
            nearest[key(colour.0)].get_or_insert(index as u8);
        }
        Self { palette, nearest, size: [0; 2], shown: vec![], frames: vec![] }
    }

    /// Adds a frame that shows for `delay` hundredths of a second.
    pub fn push(&mut self, drawing: &Drawing, delay: u16) {
        let bitmap = drawing.bitmap(1.0);
        let indices: Vec<u8> = bitmap.pixels.iter().map(|&pixel| self.index(pixel)).collect();
        self.size = [bitmap.width as u16, bitmap.height as u16];
        let (width, clear) = (bitmap.width as usize, self.palette.len() as u8);
        let is_new = |at: usize| self.shown.get(at) != Some(&indices[at]);

        let changes = (0..indices.len()).filter(|&at| is_new(at));
        let boxes = changes.map(|at| [at % width, at / width, at % width, at / width]);
        let [left, top, right, bottom] = boxes
            .reduce(|a, b| [a[0].min(b[0]), a[1].min(b[1]), a[2].max(b[2]), a[3].max(b[3])])
            .unwrap_or_default();
        let frame = |differences: bool| {
            let places = (top..=bottom).flat_map(|y| (left..=right).map(move |x| y * width + x));
            let pixel = |at| if differences && !is_new(at) { clear } else { indices[at] };
            let mut frame = gif::Frame {
                delay,
                dispose: gif::DisposalMethod::Keep,
                transparent: differences.then_some(clear),
                left: left as u16,
                top: top as u16,
                width: (right + 1 - left) as u16,
                height: (bottom + 1 - top) as u16,
                buffer: Cow::Owned(places.map(pixel).collect()),
                ..gif::Frame::default()
            };
            frame.make_lzw_pre_encoded();
            frame
        };
        // Where most has changed, transparent gaps only break up patterns that would compress.
        let smaller = std::cmp::min_by_key(frame(false), frame(true), |frame| frame.buffer.len());
        self.frames.push(smaller);
        self.shown = indices;
    }

    /// The file, which loops for ever.
    pub fn gif(&self) -> Vec<u8> {
        let colours = self.palette.iter().chain([&Colour::WHITE]);
        let palette: Vec<u8> = colours.flat_map(|colour| colour.0).collect();
        let encode = || {
            let mut encoder = gif::Encoder::new(vec![], self.size[0], self.size[1], &palette)?;
            encoder.set_repeat(gif::Repeat::Infinite)?;
            self.frames.iter().try_for_each(|frame| encoder.write_lzw_pre_encoded_frame(frame))?;
            encoder.into_inner()
        };
        encode().expect("the palette is small, and memory takes any write")
    }

    fn index(&mut self, pixel: [u8; 3]) -> u8 {
        *self.nearest[key(pixel)].get_or_insert_with(|| {
            let distance = |colour: &Colour| -> u32 {
                colour.0.iter().zip(pixel).map(|(a, b)| u32::from(a.abs_diff(b)).pow(2)).sum()
            };
            (0..self.palette.len()).min_by_key(|&k| distance(&self.palette[k])).unwrap_or(0) as u8
        })
    }
}

fn key(pixel: [u8; 3]) -> usize {
    pixel.iter().fold(0, |key, &channel| key << BITS | usize::from(channel) >> (8 - BITS))
}
