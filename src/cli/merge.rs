use std::path::PathBuf;

use super::{console, summary};
use crate::error::Result;
use crate::run::{MergeOptions, merge};

/// Join the files of shards, in any order, into the result of the whole job
#[derive(clap::Args)]
#[command(after_help = "Example:\n  myrmex merge shard-*.h5 -o result.h5")]
pub struct Args {
    /// The shards' files
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The merged file
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Merge although shards are missing or unfinished
    #[arg(long)]
    allow_missing: bool,
    /// Replace an output that holds other results
    #[arg(long)]
    overwrite: bool,
}

pub fn execute(Args { files, output, allow_missing, overwrite }: Args) -> Result<()> {
    let summary = merge(&files, output, MergeOptions { allow_missing, overwrite })?.summary();
    console::warn(&summary.warnings);
    console::print(&summary::text(&summary, false))
}
