use crate::fixture::*;

const DISPERSION_TOKEN: [u8; 3] = [0xd5, 0x5e, 0x00];

/// What a viewer shows after each frame.
fn frames(gif: &[u8]) -> Vec<Pixels> {
    let mut options = gif::DecodeOptions::new();
    options.set_color_output(gif::ColorOutput::RGBA);
    let mut decoder = options.read_info(gif).unwrap();
    assert_eq!(decoder.repeat(), gif::Repeat::Infinite);
    let width = usize::from(decoder.width());
    let (mut shown, mut frames) = (vec![[0; 3]; width * usize::from(decoder.height())], vec![]);
    while let Some(frame) = decoder.read_next_frame().unwrap() {
        assert!(frame.palette.is_none() && frame.delay >= 2);
        let [left, top, across] = [frame.left, frame.top, frame.width].map(usize::from);
        for (k, &[red, green, blue, alpha]) in frame.buffer.as_chunks().0.iter().enumerate() {
            if alpha > 0 {
                shown[(top + k / across) * width + left + k % across] = [red, green, blue];
            }
        }
        frames.push(Pixels { width, all: shown.clone() });
    }
    frames
}

#[test]
fn an_animation_shows_the_gathering_and_the_brief_dispersal() {
    let desk = Desk::new(FORAGING);
    let gif = desk.made("render run.h5 --frames 31 --size 300", "out.GIF");
    let frames = frames(&gif);
    assert_eq!(frames.len(), 31);
    assert!(gif.len() < 100_000, "{} bytes", gif.len());
    // The first frame holds these colours in its legend alone.
    let has = |frame: &Pixels, colour| frame.count(colour) > frames[0].count(colour);
    assert!(has(&frames[15], BLUE) && !has(&frames[30], BLUE));
    assert!(frames[16..].iter().any(|frame| has(frame, DISPERSION_TOKEN)));
    assert!(frames.windows(2).all(|pair| pair[0].all != pair[1].all));
}

#[test]
fn frames_are_no_more_than_steps() {
    let desk = Desk::new(CLUSTER);
    assert_eq!(frames(&desk.made("render run.h5 --from 10 --until 13 --even", "out.gif")).len(), 4);
}
