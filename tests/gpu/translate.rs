//! A shader as naga hands it to a back end.

use myrmex::internals::engine::gpu::Shader;
use naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};

/// The shader's one entry point with its constants filled in. It may use nothing but core WebGPU.
pub fn resolved(shader: &Shader) -> (naga::Module, ModuleInfo) {
    let source = shader.source();
    let module = naga::front::wgsl::parse_str(source)
        .unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)));
    let info =
        Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module).unwrap();
    let constants =
        shader.constants().into_iter().map(|(name, value)| (name.into(), value)).collect();
    let entry_point = Some((naga::ShaderStage::Compute, shader.kernel.name()));
    let (module, info) =
        naga::back::pipeline_constants::process_overrides(&module, &info, entry_point, &constants)
            .unwrap();
    (module.into_owned(), info.into_owned())
}
