//! AMD's shader compiler in Mesa's RADV driver, which runs without the hardware.
//!
//! wgpu cannot open the driver's stand-in device, since it runs nothing; plain Vulkan calls can.

use std::collections::HashMap;
use std::error::Error;
use std::ffi::CString;
use std::path::PathBuf;

use ash::khr::pipeline_executable_properties as executables;
use ash::vk;

pub type Result<T> = std::result::Result<T, Box<dyn Error>>;

const INSTALL: &str = "Mesa's RADV driver is missing: install mesa-vulkan-drivers (apt, dnf)";

/// What the compiler made of one kernel.
pub struct Compiled {
    /// By the driver's names, such as `VGPRs`.
    pub statistics: HashMap<String, u64>,
    pub assembly: String,
}

/// Lives until the process ends, and so do the objects that it creates.
pub struct Compiler {
    _library: ash::Entry,
    device: ash::Device,
    executables: executables::Device,
    layout: vk::PipelineLayout,
}

fn driver_manifest() -> Option<PathBuf> {
    let folders = ["/usr/share/vulkan/icd.d", "/usr/local/share/vulkan/icd.d", "/etc/vulkan/icd.d"];
    let names = [format!("radeon_icd.{}.json", std::env::consts::ARCH), "radeon_icd.json".into()];
    let mut paths =
        folders.iter().flat_map(|folder| names.iter().map(move |name| [folder, name.as_str()]));
    paths.find_map(|parts| Some(PathBuf::from_iter(parts)).filter(|path| path.exists()))
}

impl Compiler {
    /// A compiler for one of AMD's chip families, such as `navi21`.
    ///
    /// # Safety
    ///
    /// This sets environment variables, so no other thread may be running.
    pub unsafe fn new(family: &str) -> Result<Self> {
        let manifest = driver_manifest().ok_or(INSTALL)?;
        // SAFETY: the caller runs no other thread, and each structure outlives the call it goes to.
        unsafe {
            std::env::set_var("VK_ICD_FILENAMES", &manifest);
            std::env::set_var("VK_DRIVER_FILES", &manifest);
            std::env::set_var("RADV_FORCE_FAMILY", family);
            std::env::set_var("NODEVICE_SELECT", "1");

            let library = ash::Entry::load().map_err(|_| INSTALL)?;
            let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_1);
            let instance = vk::InstanceCreateInfo::default().application_info(&application);
            let instance = library.create_instance(&instance, None)?;
            let card = *instance.enumerate_physical_devices()?.first().ok_or(INSTALL)?;

            let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
            let extensions = [executables::NAME.as_ptr(), ash::ext::robustness2::NAME.as_ptr()];
            // wgpu leaves the bounds of buffers to the hardware in the same way.
            let features = vk::PhysicalDeviceFeatures::default().robust_buffer_access(true);
            let mut robustness =
                vk::PhysicalDeviceRobustness2FeaturesEXT::default().robust_buffer_access2(true);
            let mut reports = vk::PhysicalDevicePipelineExecutablePropertiesFeaturesKHR::default()
                .pipeline_executable_info(true);
            let device = vk::DeviceCreateInfo::default()
                .queue_create_infos(&queues)
                .enabled_extension_names(&extensions)
                .enabled_features(&features)
                .push_next(&mut robustness)
                .push_next(&mut reports);
            let device = instance.create_device(card, &device, None)?;

            let bindings = [0, 1, 2, 3, 4, 5].map(|binding| {
                vk::DescriptorSetLayoutBinding::default()
                    .binding(binding)
                    .descriptor_count(1)
                    .stage_flags(vk::ShaderStageFlags::COMPUTE)
                    .descriptor_type(match binding {
                        0 => vk::DescriptorType::STORAGE_BUFFER_DYNAMIC,
                        _ => vk::DescriptorType::STORAGE_BUFFER,
                    })
            });
            let set = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
            let sets = [device.create_descriptor_set_layout(&set, None)?];
            let layout = vk::PipelineLayoutCreateInfo::default().set_layouts(&sets);
            let layout = device.create_pipeline_layout(&layout, None)?;
            let executables = executables::Device::new(&instance, &device);
            Ok(Self { _library: library, device, executables, layout })
        }
    }

    pub fn compile(&self, spirv: &[u32], entry_point: &str) -> Result<Compiled> {
        let name = CString::new(entry_point)?;
        // SAFETY: the code is naga's, from a module that it validated, and uses only these bindings.
        unsafe {
            let module = vk::ShaderModuleCreateInfo::default().code(spirv);
            let stage = vk::PipelineShaderStageCreateInfo::default()
                .stage(vk::ShaderStageFlags::COMPUTE)
                .module(self.device.create_shader_module(&module, None)?)
                .name(&name);
            let flags = vk::PipelineCreateFlags::CAPTURE_STATISTICS_KHR
                | vk::PipelineCreateFlags::CAPTURE_INTERNAL_REPRESENTATIONS_KHR;
            let pipeline = vk::ComputePipelineCreateInfo::default()
                .flags(flags)
                .stage(stage)
                .layout(self.layout);
            let pipelines =
                self.device.create_compute_pipelines(vk::PipelineCache::null(), &[pipeline], None);
            let executable = vk::PipelineExecutableInfoKHR::default()
                .pipeline(pipelines.map_err(|(_, error)| error)?[0]);

            let mut statistics = HashMap::new();
            for statistic in self.executables.get_pipeline_executable_statistics(&executable)? {
                // RADV gives all of them as unsigned numbers.
                statistics.insert(statistic.name_as_c_str()?.to_str()?.into(), statistic.value.u64);
            }
            Ok(Compiled { statistics, assembly: self.assembly(&executable)? })
        }
    }

    fn assembly(&self, executable: &vk::PipelineExecutableInfoKHR<'_>) -> Result<String> {
        // SAFETY: the first call gives each text's size, and the second fills a buffer of that size.
        unsafe {
            let mut texts =
                self.executables.get_pipeline_executable_internal_representations(executable)?;
            let place = texts.iter().position(|text| text.name_as_c_str() == Ok(c"Assembly"));
            let text = &mut texts[place.ok_or("the driver gives no assembly")?];
            let mut bytes = vec![0u8; text.data_size];
            text.p_data = bytes.as_mut_ptr().cast();
            let fill = self.executables.fp().get_pipeline_executable_internal_representations_khr;
            fill(self.device.handle(), executable, &mut (texts.len() as u32), texts.as_mut_ptr())
                .result()?;
            Ok(String::from_utf8_lossy(&bytes).trim_end_matches('\0').into())
        }
    }
}
