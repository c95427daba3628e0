//! The engine that runs WGSL compute shaders through wgpu.
