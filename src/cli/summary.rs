use std::path::PathBuf;

use super::console;
use crate::error::Result;
use crate::job;
use crate::stats::{Results, Summary};
use crate::view::{findings, records, tables};

const EXAMPLES: &str = "Examples:
  myrmex summary sweep.h5
  myrmex summary sweep.h5 --csv > sweep.csv
  myrmex summary sweep.h5 --reweight 2:5:31
  myrmex summary forage.h5 --series --json";

/// Without `--events`, the table shows this many events of each point.
const FEW_EVENTS: usize = 8;

/// Print the statistics of a result file, finished or not
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A result file
    file: PathBuf,
    /// The ensemble's time series, in place of the stationary statistics
    #[arg(long)]
    series: bool,
    /// The gathering and dispersal times after every event; with --csv, those alone
    #[arg(long, conflicts_with = "series")]
    events: bool,
    /// Each size's reweighted means at these λ: a number, a list or a range
    #[arg(long, value_name = "LAMBDA", conflicts_with_all = ["series", "events"])]
    reweight: Option<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Print CSV
    #[arg(long, conflicts_with = "json")]
    csv: bool,
}

pub fn execute(args: Args) -> Result<()> {
    let results = Results::open(&args.file)?;
    if let Some(typed) = &args.reweight {
        let (lambdas, sweep) = (job::lambdas("reweight", typed)?, results.sweep());
        let rows: Vec<_> = sweep
            .curves
            .iter()
            .flat_map(|curve| lambdas.iter().map(|&lambda| curve.row(lambda)))
            .collect();
        console::warn(&sweep.warnings);
        return match (args.json, args.csv) {
            (true, _) => console::print_json(
                &serde_json::json!({ "points": rows, "warnings": sweep.warnings }),
            ),
            (_, true) => console::print(&records::reweighted(&rows).csv()),
            _ => console::print(&findings::reweighted(&rows).text()),
        };
    }
    if args.series {
        let series = results.series();
        return match (args.json, args.csv) {
            (true, _) => console::print_json(&series),
            (_, true) => console::print(&records::series(&series).csv()),
            _ => console::print(
                &Vec::from_iter(series.points.iter().map(|point| tables::series(point).text()))
                    .join("\n"),
            ),
        };
    }
    let summary = results.summary();
    console::warn(&summary.warnings);
    match (args.json, args.csv) {
        (true, _) => console::print_json(&summary),
        (_, true) => console::print(
            &if args.events { records::events(&summary) } else { records::points(&summary) }.csv(),
        ),
        _ => console::print(&text(&summary, args.events)),
    }
}

/// The summary as a person reads it.
pub fn text(summary: &Summary, all_events: bool) -> String {
    let events = tables::events(summary, if all_events { usize::MAX } else { FEW_EVENTS });
    let tables = [Some(tables::points(summary)), events].into_iter().flatten();
    let blocks: Vec<String> = tables
        .map(|table| table.text())
        .chain([tables::facts(summary).join("\n") + "\n"])
        .collect();
    blocks.join("\n")
}
