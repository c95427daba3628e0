//! Listing adapters, and choosing among them.

use myrmex::ErrorKind;
use myrmex::internals::engine::Engine;
use myrmex::internals::engine::gpu::{Adapter, Gpu, Options, adapters, mark_same_cards, select};

use crate::fixture::on_every_adapter;

/// Adapters from (name, back end, vendor, device, address); vendor 1 is software.
fn machine(list: &[(&str, &str, u32, u32, &str)]) -> Vec<Adapter> {
    let listed =
        list.iter().enumerate().map(|(index, &(name, backend, vendor_id, device_id, address))| {
            Adapter {
                index,
                name: name.into(),
                backend: backend.into(),
                location: (!address.is_empty()).then(|| address.into()),
                software: vendor_id == 1,
                vendor_id,
                device_id,
                ..Adapter::default()
            }
        });
    let mut adapters: Vec<_> = listed.collect();
    mark_same_cards(&mut adapters);
    adapters
}

fn workstation() -> Vec<Adapter> {
    machine(&[
        ("NVIDIA GeForce RTX 4090", "Vulkan", 0x10de, 7, "0000:01:00.0"),
        ("NVIDIA GeForce RTX 4090", "Vulkan", 0x10de, 7, "0000:41:00.0"),
        ("NVIDIA GeForce RTX 4090", "DX12", 0x10de, 7, "0000:41:00.0"),
        ("NVIDIA GeForce RTX 4090", "DX12", 0x10de, 7, ""),
        ("Intel(R) UHD Graphics 770", "DX12", 0x8086, 9, ""),
        ("NVIDIA GeForce RTX 4090/PCIe/SSE2", "GL", 0x10de, 0, ""),
        ("llvmpipe (LLVM 15.0.6, 256 bits)", "Vulkan", 1, 0, ""),
    ])
}

fn chosen(adapters: &[Adapter], wanted: Option<&str>) -> Vec<usize> {
    select(adapters, wanted).unwrap().iter().map(|adapter| adapter.index).collect()
}

#[test]
fn a_card_seen_through_two_back_ends_is_one_card() {
    let same: Vec<_> = workstation().iter().map(|adapter| adapter.same_card_as).collect();
    assert_eq!(same, [None, None, Some(1), Some(0), None, Some(0), None]);
}

#[test]
fn devices_are_chosen_by_index_name_back_end_or_address() {
    let adapters = workstation();
    assert_eq!(chosen(&adapters, None), [0]);
    let cases: [(&str, &[usize]); 9] = [
        ("1", &[1]),
        ("4090", &[0]),
        ("INTEL", &[4]),
        ("gl", &[5]),
        ("41:00", &[1]),
        ("llvm", &[6]),
        ("4, 1,vulkan", &[4, 1, 0]),
        ("0,0,3,gl", &[0]),
        ("All", &[0, 1, 4]),
    ];
    for (wanted, expected) in cases {
        assert_eq!(chosen(&adapters, Some(wanted)), expected, "{wanted}");
    }
}

#[test]
fn without_hardware_all_is_every_software_adapter() {
    let adapters = machine(&[("llvmpipe", "Vulkan", 1, 0, ""), ("llvmpipe", "GL", 1, 0, "")]);
    assert_eq!(chosen(&adapters, Some("all")), [0, 1]);
    assert_eq!(chosen(&adapters, None), [0]);
}

#[test]
fn a_device_that_is_not_there_is_refused_with_the_list() {
    for wanted in ["7", "15", "radeon", "", "0,"] {
        let refusal = select(&workstation(), Some(wanted)).unwrap_err();
        assert_eq!(refusal.kind(), ErrorKind::Input);
        assert!(refusal.cure().contains("4: Intel(R) UHD Graphics 770 (DX12"), "{refusal}");
    }
    assert_eq!(select(&[], None).unwrap_err().kind(), ErrorKind::Input);
}

#[test]
fn this_machine_lists_hardware_first_and_labels_software() {
    on_every_adapter(|adapter| {
        assert!(adapters().is_sorted_by_key(|adapter| adapter.software));
        assert_eq!(adapters()[adapter.index], *adapter);
        assert!(adapter.software || !adapter.name.contains("llvmpipe"));

        let device = Gpu::new(adapter, Options::default()).unwrap().device();
        assert_eq!((device.engine.as_str(), device.software), ("gpu", adapter.software));
        assert!(device.name.contains(&adapter.backend));
    });
}
