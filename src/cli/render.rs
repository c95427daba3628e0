use std::path::PathBuf;

use clap::value_parser;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::console;
use super::flags::{ReplicaFlags, whole};
use crate::error::{Error, Result};
use crate::view::scene::{Scene, Storyboard};
use crate::view::target::Target;

const EXAMPLES: &str = "Examples:
  myrmex render sweep.h5 --point 2 --replica 7
  myrmex render forage.h5 --step 4e6 -o gathered.png
  myrmex render forage.h5 -o forage.gif
  myrmex render forage.h5 --from 5e6 --until 5.02e6 --even --frames 50 -o dispersal.gif";

const STILL_SIZE: u32 = 800;
const GIF_SIZE: u32 = 520;
const FRAMES: u32 = 80;
const RATE: u32 = 8;

/// Draw a replica on its lattice as SVG or PNG, or replay it as a GIF
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    which: ReplicaFlags,
    /// The step to show, or to end a GIF at; an earlier one is replayed from the seed [the last]
    #[arg(long, visible_alias = "until", value_name = "T", value_parser = whole::<u64>)]
    step: Option<u64>,
    /// The most pixels across the lattice [800; 520 for a GIF]
    #[arg(long, value_name = "PIXELS", value_parser = value_parser!(u32).range(100..=8192))]
    size: Option<u32>,
    /// The picture, ending in .svg, .png or .gif [FILE-pointK.svg]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// The step of the first frame [0]
    #[arg(long, value_name = "T", value_parser = whole::<u64>, help_heading = "Animation")]
    from: Option<u64>,
    /// The number of frames [80]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(2..=10_000))]
    #[arg(help_heading = "Animation")]
    frames: Option<u32>,
    /// Frames per second [8]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=50))]
    #[arg(help_heading = "Animation")]
    fps: Option<u32>,
    /// Space the frames evenly, not closer together after the start and each food event
    #[arg(long, help_heading = "Animation")]
    even: bool,
}

pub fn execute(args: Args) -> Result<()> {
    let animates = args.from.is_some() || args.frames.or(args.fps).is_some() || args.even;
    let ending = format!(
        "-point{}{}{}.{}",
        args.which.point,
        args.which.replica.map_or(String::new(), |index| format!("-replica{index}")),
        args.step.map_or(String::new(), |step| format!("-step{step}")),
        if animates { "gif" } else { "svg" }
    );
    let target = Target::new(&args.which.file, args.output, &ending, &["svg", "png", "gif"])?;
    if animates && target.extension != "gif" {
        let problem = "--from, --frames, --fps and --even are for animations";
        return Err(Error::input(
            "output",
            problem,
            "end it in .gif, or choose a moment with --step",
        ));
    }
    let scene =
        Scene::new(target.results.ensemble(args.which.point)?, args.which.replica, &target.source)?;

    let style = ProgressStyle::with_template("replaying [{wide_bar}] {percent}%, {eta} left");
    let bar = ProgressBar::no_length()
        .with_style(style.expect("the template is valid").progress_chars("=> "))
        .with_finish(ProgressFinish::AndClear);
    let progress = move |done, total| {
        bar.set_length(total);
        bar.set_position(done);
    };
    let still = || scene.still(args.step, args.size.unwrap_or(STILL_SIZE), &progress);
    let bytes = match target.extension {
        "svg" => still()?.svg().into_bytes(),
        "png" => still()?.png(1.0),
        _ => {
            let storyboard = Storyboard {
                from: args.from.unwrap_or(0),
                until: args.step,
                frames: args.frames.unwrap_or(FRAMES),
                rate: args.fps.unwrap_or(RATE),
                even: args.even,
            };
            scene.gif(&storyboard, args.size.unwrap_or(GIF_SIZE), &progress)?
        }
    };
    drop(progress);
    target.write(&bytes).map(|done| console::tell(&done))
}
