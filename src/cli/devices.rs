use serde_json::json;

use super::console;
use crate::engine::Engine;
use crate::engine::cpu::Cpu;
use crate::engine::gpu::{self, Adapter};
use crate::error::Result;
use crate::view::table::Table;

/// List the adapters that the gpu engine can use
#[derive(clap::Args)]
#[command(after_help = "Example:\n  myrmex devices")]
pub struct Args {
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn execute(args: Args) -> Result<()> {
    let (adapters, cpu) = (gpu::adapters(), Cpu::new().device().name);
    if args.json {
        let record = |a: &Adapter| {
            json!({ "index": a.index, "name": a.name, "backend": a.backend, "kind": a.kind, "driver": a.driver,
                "location": a.location, "software": a.software, "same_card_as": a.same_card_as })
        };
        return console::print_json(
            &json!({ "adapters": Vec::from_iter(adapters.iter().map(record)), "cpu": cpu }),
        );
    }
    let mut table = Table::new(["index", "name", "back end", "kind", "location", "driver"]);
    for Adapter { index, name, backend, kind, location, driver, same_card_as, .. } in
        adapters.iter().cloned()
    {
        let kind = same_card_as.map_or(kind, |twin| format!("the same card as {twin}"));
        table.push([
            index.to_string(),
            name,
            backend,
            kind,
            location.unwrap_or("-".into()),
            driver,
        ]);
    }
    table.note(format!("cpu: {cpu}"));
    table.note(match adapters.iter().find(|adapter| !adapter.software) {
        Some(best) => format!("--engine auto takes adapter {}.", best.index),
        None => "There is no hardware GPU, so --engine auto takes the cpu engine.".into(),
    });
    console::print(&table.text())
}
