//! Choosing and opening engines.

use super::{EngineChoice, RunOptions};
use crate::engine::Engine;
use crate::engine::cpu::Cpu;
use crate::engine::gpu::{self, Adapter, Fault, Gpu};
use crate::engine::reference::Reference;
use crate::error::{Error, Result};

/// Names a fault for the GPU engine to suffer, so that its handling can be rehearsed.
const INJECT: &str = "MYRMEX_INJECT";

/// The engines that `options` asks for, and why these.
pub fn open(options: &RunOptions) -> Result<(Vec<Box<dyn Engine>>, &'static str)> {
    const ASKED: &str = "as requested";
    let wanted = options.device.as_deref();
    let (adapters, why) = match (options.engine, wanted) {
        (EngineChoice::Cpu | EngineChoice::Reference, Some(_)) => {
            return Err(Error::input(
                "device",
                "only the gpu engine runs on a device",
                "drop --device, or use --engine gpu",
            ));
        }
        (EngineChoice::Cpu, None) => return Ok((vec![Box::new(Cpu::new())], ASKED)),
        (EngineChoice::Reference, None) => return Ok((vec![Box::new(Reference)], ASKED)),
        (EngineChoice::Auto, None) => {
            match gpu::adapters().into_iter().find(|adapter| !adapter.software) {
                Some(adapter) => (vec![adapter], "the best hardware GPU"),
                None => return Ok((vec![Box::new(Cpu::new())], "no hardware GPU was found")),
            }
        }
        (_, Some("slurm")) => {
            (granted(&gpu::adapters(), |name| std::env::var(name).ok())?, "granted by Slurm")
        }
        _ => (gpu::select(&gpu::adapters(), wanted)?, ASKED),
    };
    let engines =
        adapters.iter().map(|adapter| Ok(Box::new(open_gpu(adapter, options)?) as Box<dyn Engine>));
    Ok((engines.collect::<Result<_>>()?, why))
}

pub fn open_gpu(adapter: &Adapter, options: &RunOptions) -> Result<Gpu> {
    if options.steps_per_dispatch == Some(0) {
        return Err(Error::input(
            "steps-per-dispatch",
            "0 steps would never finish",
            "use 1 or more, or leave it out",
        ));
    }
    let fault = match std::env::var(INJECT).unwrap_or_default().as_str() {
        "" => None,
        "wrong-kernel" => Some(Fault::WrongKernel),
        "lost-device" => Some(Fault::LostDevice),
        "failed-allocation" => Some(Fault::FailedAllocation),
        other => {
            let cure = "unset it, or use wrong-kernel, lost-device or failed-allocation";
            return Err(Error::input(INJECT, format!("`{other}` is not a fault"), cure));
        }
    };
    if fault.is_some() {
        options
            .monitor
            .note(format!("warning: {INJECT} is set, so the GPU engine will fail on purpose"));
    }
    let (steps_per_dispatch, memory) = (options.steps_per_dispatch, options.device_memory);
    Gpu::new(adapter, gpu::Options { steps_per_dispatch, memory, fault, ..gpu::Options::default() })
}

/// The cards that Slurm gave this task, by the environment that `variable` reads.
///
/// Graphics drivers ignore `CUDA_VISIBLE_DEVICES`. Where Slurm hides the other cards, the visible
/// ones are ours. Where it does not, its numbers count a node's cards in bus order.
pub fn granted(
    adapters: &[Adapter],
    variable: impl Fn(&str) -> Option<String>,
) -> Result<Vec<Adapter>> {
    let refuse = |problem: String| {
        Error::input(
            "device",
            problem,
            "ask Slurm for a GPU, or name an adapter from `myrmex devices`",
        )
    };
    let list =
        variable("SLURM_STEP_GPUS").or_else(|| variable("SLURM_JOB_GPUS")).unwrap_or_default();
    let numbers: Option<Vec<usize>> =
        list.split(',').map(|number| number.trim().parse().ok()).collect();
    let numbers = numbers.ok_or_else(|| {
        refuse(format!("Slurm names no GPU of this task (SLURM_JOB_GPUS is `{list}`)"))
    })?;
    let mut cards: Vec<Adapter> =
        adapters.iter().filter(|a| !a.software && a.same_card_as.is_none()).cloned().collect();
    // A processor's built-in graphics is not among the GPUs that Slurm counts.
    if cards.iter().any(|card| card.kind == "discrete") {
        cards.retain(|card| card.kind == "discrete");
    }
    if cards.len() == numbers.len() {
        return Ok(cards);
    }
    cards.sort_by(|a, b| a.location.cmp(&b.location));
    let ours = numbers
        .iter()
        .map(|&number| cards.get(number).filter(|card| card.location.is_some()).cloned());
    ours.collect::<Option<_>>().ok_or_else(|| {
        refuse(format!(
            "Slurm granted GPU {list}, which cannot be told among the {} found",
            cards.len()
        ))
    })
}
