use std::path::PathBuf;

use super::console;
use crate::error::Result;
use crate::view::report;
use crate::view::target::Target;

const EXAMPLES: &str = "Examples:
  myrmex report sweep.h5
  myrmex report forage.h5 -o index.html";

/// Write one self-contained HTML page with the job, its warnings, tables and figures
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A result file
    file: PathBuf,
    /// The page, ending in .html [FILE.html]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
}

pub fn execute(args: Args) -> Result<()> {
    let target = Target::new(&args.file, args.output, ".html", &["html", "htm"])?;
    let page = report::page(&target.results, &target.source)?;
    target.write(page.as_bytes()).map(|done| console::tell(&done))
}
