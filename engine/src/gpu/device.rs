//! Opening a device, reading from it, and turning its failures into messages.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, mpsc};

use bytemuck::Pod;
use proveout_shaders::RECORDS_PER_ROW;
use wgpu::util::DeviceExt;
use wgpu::{Buffer, BufferUsages, CommandEncoder, DeviceType, Extent3d, TextureView};

/// What a job asks of a graphics device. Unlike its time, this is the same on any.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Traffic {
    pub ray_tests: u64,
    pub bytes_up: u64,
    pub bytes_down: u64,
    pub dispatches: u64,
    pub read_backs: u64,
}

#[derive(Clone)]
pub(super) struct Device {
    traffic: Arc<Mutex<Traffic>>,
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    pub name: String,
    /// The first thing that went wrong. wgpu reports it by callback.
    failure: Arc<OnceLock<String>>,
    lost: Arc<AtomicBool>,
}

/// Linux shows a GPU as one of these files, which spares loading the drivers to learn that there is none.
fn may_have_gpu() -> bool {
    let files = ["dri", "nvidiactl", "dxg", "nvmap", "mali0", "kgsl-3d0"];
    !cfg!(target_os = "linux") || files.iter().any(|file| Path::new("/dev").join(file).exists())
}

pub(super) fn strongest_adapter(allow_software: bool) -> Option<wgpu::Adapter> {
    if !allow_software && !may_have_gpu() {
        return None;
    }
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
    descriptor.flags = wgpu::InstanceFlags::empty();
    let instance = wgpu::Instance::new(descriptor.with_env());
    let rank = |adapter: &wgpu::Adapter| match adapter.get_info().device_type {
        DeviceType::DiscreteGpu => Some(0),
        DeviceType::IntegratedGpu | DeviceType::VirtualGpu => Some(1),
        DeviceType::Cpu | DeviceType::Other => allow_software.then_some(2),
    };
    let adapters = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::all()));
    adapters.into_iter().filter(|adapter| rank(adapter).is_some()).min_by_key(rank)
}

impl Device {
    /// Within wgpu's default limits.
    pub fn open(allow_software: bool) -> Result<Self, String> {
        let adapter = strongest_adapter(allow_software)
            .ok_or("no graphics adapter was found: install a Vulkan driver, or use --backend cpu")?;
        let name = adapter.get_info().name;
        let (device, queue) = pollster::block_on(adapter.request_device(&wgpu::DeviceDescriptor::default()))
            .map_err(|error| format!("{name} cannot be opened ({error}): use --backend cpu"))?;
        let opened =
            Self { device, queue, name, traffic: Arc::default(), failure: Arc::default(), lost: Arc::default() };
        let (failure, lost) = (opened.failure.clone(), opened.lost.clone());
        let on_error = move |what: String| drop(failure.set(what));
        opened.device.on_uncaptured_error(Arc::new(move |error| match error {
            wgpu::Error::OutOfMemory { .. } => on_error("ran out of memory".into()),
            other => {
                on_error(format!("failed: {}", other.to_string().split_whitespace().collect::<Vec<_>>().join(" ")))
            }
        }));
        opened.device.set_device_lost_callback(move |_, _| lost.store(true, Ordering::Relaxed));
        Ok(opened)
    }

    pub fn check(&self) -> Result<(), String> {
        // A loss shows first as some other error, and is only announced on the next poll.
        if self.failure.get().is_some() {
            let _ = catch_unwind(AssertUnwindSafe(|| self.device.poll(wgpu::PollType::wait_indefinitely())));
        }
        let what =
            if self.lost.load(Ordering::Relaxed) { Some("was lost") } else { self.failure.get().map(String::as_str) };
        what.map_or(Ok(()), |what| Err(self.failed(what)))
    }

    pub fn failed(&self, what: &str) -> String {
        format!("the graphics device {} {what}", self.name)
    }

    pub fn buffer(&self, size: u64, usage: BufferUsages) -> Result<Buffer, String> {
        let buffer =
            self.device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false });
        self.check().map(|()| buffer)
    }

    pub fn storage(&self, size: usize) -> Result<Buffer, String> {
        self.buffer(size as u64, BufferUsages::STORAGE | BufferUsages::COPY_DST | BufferUsages::COPY_SRC)
    }

    pub fn traffic(&self) -> MutexGuard<'_, Traffic> {
        self.traffic.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn write(&self, buffer: &Buffer, offset: usize, bytes: &[u8]) {
        self.traffic().bytes_up += bytes.len() as u64;
        self.queue.write_buffer(buffer, offset as u64, bytes);
    }

    /// The shaders' texture of sweeps or strokes.
    pub fn records<T: Pod>(&self, records: &[T]) -> Result<TextureView, String> {
        let (texels, rows) = (size_of::<T>() / size_of::<[u32; 4]>(), records.len().div_ceil(RECORDS_PER_ROW).max(1));
        let size = Extent3d { width: (RECORDS_PER_ROW * texels) as u32, height: rows as u32, depth_or_array_layers: 1 };
        let mut bytes = bytemuck::cast_slice::<T, u8>(records).to_vec();
        bytes.resize(rows * RECORDS_PER_ROW * size_of::<T>(), 0);
        self.traffic().bytes_up += bytes.len() as u64;
        let descriptor = wgpu::TextureDescriptor {
            label: None,
            size,
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format: wgpu::TextureFormat::Rgba32Uint,
            usage: wgpu::TextureUsages::TEXTURE_BINDING,
            view_formats: &[],
        };
        let texture = self.device.create_texture_with_data(&self.queue, &descriptor, Default::default(), &bytes);
        let view = texture.create_view(&Default::default());
        self.check().map(|()| view)
    }

    pub fn encoder(&self) -> CommandEncoder {
        self.device.create_command_encoder(&wgpu::CommandEncoderDescriptor::default())
    }

    /// Submits the commands, waits for them, and returns some byte ranges of buffers, end to end.
    pub fn finish(&self, mut encoder: CommandEncoder, parts: &[(&Buffer, usize, usize)]) -> Result<Vec<u32>, String> {
        let size: usize = parts.iter().map(|(.., size)| size).sum();
        let staging = self.buffer(size as u64, BufferUsages::MAP_READ | BufferUsages::COPY_DST)?;
        self.traffic().read_backs += 1;
        self.traffic().bytes_down += size as u64;
        let mut filled = 0;
        for &(buffer, offset, size) in parts {
            encoder.copy_buffer_to_buffer(buffer, offset as u64, &staging, filled, size as u64);
            filled += size as u64;
        }
        let (sender, receiver) = mpsc::channel();
        // wgpu panics where a driver loses the device during a submit or a wait.
        let waited = catch_unwind(AssertUnwindSafe(|| {
            self.queue.submit([encoder.finish()]);
            staging.map_async(wgpu::MapMode::Read, .., move |mapped| drop(sender.send(mapped)));
            self.device.poll(wgpu::PollType::wait_indefinitely())
        }));
        self.check()?;
        match (waited, receiver.try_recv()) {
            (Ok(Ok(_)), Ok(Ok(()))) => Ok(bytemuck::pod_collect_to_vec(&staging.get_mapped_range(..))),
            _ => Err(self.failed("was lost")),
        }
    }
}
