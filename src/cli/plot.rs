use std::path::PathBuf;

use super::console;
use crate::error::Result;
use crate::view::plots::{self, Kind, Request};
use crate::view::target::Target;

const EXAMPLES: &str = "Examples:
  myrmex plot sweep.h5
  myrmex plot sweep.h5 --kind threshold -o threshold.png
  myrmex plot forage.h5 --kind series --observable gathered,dispersion_tokens --point 0";

/// Draw figures of a result file, as SVG or PNG
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A result file
    file: PathBuf,
    /// Which figure [those that suit the file]
    #[arg(long, ignore_case = true)]
    kind: Option<Kind>,
    /// A panel for each of these [those of the summary's table]
    #[arg(long, value_name = "NAME,…", value_delimiter = ',')]
    observable: Vec<String>,
    /// Only the points with these numbers in the summary
    #[arg(long, value_name = "K,…", value_delimiter = ',')]
    point: Vec<usize>,
    /// For PNG: the resolution, in multiples of 96 dots per inch
    #[arg(long, value_name = "N", default_value_t = 2, value_parser = clap::value_parser!(u8).range(1..=8))]
    scale: u8,
    /// The figure, ending in .svg or .png [FILE.svg, or FILE-KIND.svg]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
}

pub fn execute(args: Args) -> Result<()> {
    let kind = args.kind.map_or(String::new(), |kind| format!("-{kind:?}").to_lowercase());
    let target = Target::new(&args.file, args.output, &format!("{kind}.svg"), &["svg", "png"])?;
    let request = Request { kind: args.kind, observables: args.observable, points: args.point };
    let drawing = plots::plot(&target.results, &request, &target.source)?;
    let bytes = match target.extension {
        "png" => drawing.png(args.scale.into()),
        _ => drawing.svg().into_bytes(),
    };
    target.write(&bytes).map(|done| console::tell(&done))
}
