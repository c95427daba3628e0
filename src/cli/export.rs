use std::path::PathBuf;

use super::console;
use crate::error::Result;
use crate::job::picture;
use crate::lattice::World;
use crate::stats::Results;

/// Write a replica's last configuration as a file that `start` reads
#[derive(clap::Args)]
#[command(after_help = "Example:\n  myrmex export sweep.h5 --point 2 --replica 7 -o shape.txt")]
pub struct Args {
    /// A result file
    file: PathBuf,
    /// The point's number in the summary
    #[arg(long, value_name = "K", default_value_t = 0)]
    point: usize,
    /// The replica's index [the first in the file]
    #[arg(long, value_name = "I")]
    replica: Option<u32>,
    /// The configuration file [standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub fn execute(args: Args) -> Result<()> {
    let results = Results::open(&args.file)?;
    let ensemble = results.ensemble(args.point)?;
    let mut world = World::new(ensemble.point.system.torus, &ensemble.point.system.obstacles);
    world.load(&ensemble.replica(args.replica)?.configuration);
    console::deliver(&picture::draw(&world), args.output.as_deref())
}
