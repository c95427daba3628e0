use std::path::PathBuf;

use super::console;
use crate::error::{Error, Result};
use crate::model::Model;

/// Write a commented job to start from
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  myrmex init compression > job.toml\n  myrmex init spiral -o spiral.toml"
)]
pub struct Args {
    /// The model
    #[arg(ignore_case = true)]
    model: Model,
    /// The job file, which must not exist yet [standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub fn execute(args: Args) -> Result<()> {
    if let Some(taken) = args.output.as_ref().filter(|path| path.exists()) {
        return Err(Error::input(
            "output",
            format!("{} exists", taken.display()),
            "choose another name, or remove it",
        ));
    }
    let job = match args.model {
        Model::Compression => include_str!("../../examples/compression.toml"),
        Model::Aggregation => include_str!("../../examples/aggregation.toml"),
        Model::Adaptive => include_str!("../../examples/gather-disperse.toml"),
        Model::Spiral => include_str!("../../examples/spiral.toml"),
    };
    console::deliver(job, args.output.as_deref())
}
