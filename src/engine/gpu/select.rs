//! Which adapters `--device` names, and which are one and the same card.

use super::Adapter;
use crate::error::{Error, Result};

/// The adapters that `wanted` names, each card once.
///
/// `None` is the best adapter, and `all` every hardware card, or without one every software
/// adapter. Anything else is a comma list, each of whose entries names one adapter: by its index,
/// or the best whose back end, name or PCI address matches.
pub fn select(adapters: &[Adapter], wanted: Option<&str>) -> Result<Vec<Adapter>> {
    let Some(best) = adapters.first() else {
        return Err(Error::input(
            if wanted.is_some() { "--device" } else { "--engine gpu" },
            "this machine has no adapter that can run compute shaders",
            "install a Vulkan driver (mesa-vulkan-drivers has a software one), or use --engine cpu",
        ));
    };
    let Some(wanted) = wanted else { return Ok(vec![best.clone()]) };

    let named: Vec<&Adapter> = if wanted.trim().eq_ignore_ascii_case("all") {
        let has_hardware = adapters.iter().any(|adapter| !adapter.software);
        adapters.iter().filter(|adapter| adapter.software != has_hardware).collect()
    } else {
        let entries = wanted.split(',').map(str::trim);
        entries
            .map(|entry| find(adapters, entry).ok_or_else(|| no_match(adapters, entry)))
            .collect::<Result<_>>()?
    };

    let card = |adapter: &Adapter| adapter.same_card_as.unwrap_or(adapter.index);
    let mut chosen: Vec<Adapter> = vec![];
    for adapter in named {
        if chosen.iter().all(|other| card(other) != card(adapter)) {
            chosen.push(adapter.clone());
        }
    }
    Ok(chosen)
}

fn find<'a>(adapters: &'a [Adapter], entry: &str) -> Option<&'a Adapter> {
    // A short number is an index, and a long one, such as 4090, part of a name.
    if let Ok(index @ ..100) = entry.parse::<usize>() {
        return adapters.iter().find(|adapter| adapter.index == index);
    }
    let part = entry.to_lowercase();
    let best = |text: fn(&Adapter) -> Option<&String>| {
        let holds = |text: &String| !part.is_empty() && text.to_lowercase().contains(&part);
        adapters.iter().find(|adapter| text(adapter).is_some_and(holds))
    };
    best(|adapter| Some(&adapter.backend))
        .or_else(|| best(|adapter| Some(&adapter.name)))
        .or_else(|| best(|adapter| adapter.location.as_ref()))
}

fn no_match(adapters: &[Adapter], entry: &str) -> Error {
    let lines = adapters.iter().map(|adapter| {
        let Adapter { index, name, backend, kind, location, .. } = adapter;
        let location = location.as_ref().map_or(String::new(), |address| format!(", {address}"));
        format!("\n    {index}: {name} ({backend}, {kind}{location})")
    });
    let list: String = lines.collect();
    Error::input(
        "--device",
        format!("no adapter matches \"{entry}\""),
        format!(
            "give an index, part of a name or back end, a comma list or \"all\". There are:{list}"
        ),
    )
}

/// Sets `same_card_as` in a list that has the best back ends first.
///
/// Not every back end tells a card's address or model. But none lists a card twice, so an adapter
/// is taken for an earlier card of its make that its own back end has not yet shown.
pub fn mark_same_cards(adapters: &mut [Adapter]) {
    for next in 0..adapters.len() {
        let (earlier, adapter) = (&adapters[..next], &adapters[next]);
        let is_shown = |card: &Adapter| {
            let mut siblings = earlier.iter().filter(|other| other.backend == adapter.backend);
            siblings.any(|other| other.same_card_as.unwrap_or(other.index) == card.index)
        };
        let agree = |a: u32, b: u32| a == b || a == 0 || b == 0;
        let cards = earlier.iter().filter(|card| {
            !(card.software || adapter.software || card.same_card_as.is_some() || is_shown(card))
                && agree(card.vendor_id, adapter.vendor_id)
                && agree(card.device_id, adapter.device_id)
        });
        let likeliest = cards.min_by_key(|card| {
            let same_address = card.location.is_some() && card.location == adapter.location;
            (!same_address, !adapter.name.contains(&card.name))
        });
        adapters[next].same_card_as = likeliest.map(|card| card.index);
    }
}
