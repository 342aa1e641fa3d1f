//! The pipelines and buffers, and one pass of `bin` and `cut`.

use std::collections::HashMap;

use bytemuck::{bytes_of, cast_slice};
use proveout_shaders::{
    BIN_WORKGROUP, BLOCKS_PER_TILE, MOST_MARKS_PER_PASS, MOST_TILES_PER_PASS, Mark, SOURCE, Settings, Sweep, Tile, role,
};
use wgpu::{Buffer, ComputePipeline};

use super::device::Device;
use crate::solid::{LEVEL_MM, SLIVER_MM};

pub(super) const MOST_SWEEPS_PER_PASS: usize = 2048;

/// In the order of the values in `proveout_shaders::form`, then the probes.
const SWITCHES: [&str; 6] = ["HAS_SPHERE", "HAS_UPRIGHT", "HAS_FRUSTUM", "HAS_TORUS", "HAS_BLOCK", "HAS_PROBES"];

pub(super) struct Passes {
    module: wgpu::ShaderModule,
    bindings: wgpu::BindGroupLayout,
    /// By entry point and switches.
    pipelines: HashMap<(&'static str, [bool; 6]), ComputePipeline>,
    settings: Buffer,
    sweeps: Buffer,
    tiles: Buffer,
    bins: Buffer,
    levels: Buffer,
    marks: Buffer,
}

/// Sweeps in program order, and for each probe among them the lowest level that would be news.
pub(super) struct Work<'a> {
    pub sweeps: &'a [Sweep],
    pub levels: &'a [u32],
    pub pitch: f32,
}

impl Passes {
    pub fn new(device: &Device) -> Result<Self, String> {
        let entries = [0, 1, 2, 3, 4, 5, 6].map(|binding| wgpu::BindGroupLayoutEntry {
            binding,
            visibility: wgpu::ShaderStages::COMPUTE,
            ty: wgpu::BindingType::Buffer {
                ty: wgpu::BufferBindingType::Storage { read_only: binding == 1 },
                has_dynamic_offset: false,
                min_binding_size: None,
            },
            count: None,
        });
        let source = wgpu::ShaderSource::Wgsl(SOURCE.into());
        Ok(Self {
            module: device.device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source }),
            bindings: device
                .device
                .create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries }),
            pipelines: HashMap::new(),
            settings: device.storage(size_of::<Settings>())?,
            sweeps: device.storage(MOST_SWEEPS_PER_PASS * size_of::<Sweep>())?,
            tiles: device.storage(MOST_TILES_PER_PASS * size_of::<Tile>())?,
            bins: device.storage(MOST_TILES_PER_PASS * BLOCKS_PER_TILE * MOST_SWEEPS_PER_PASS / 8)?,
            levels: device.storage(MOST_SWEEPS_PER_PASS * size_of::<u32>())?,
            marks: device.storage(MOST_MARKS_PER_PASS * size_of::<Mark>())?,
        })
    }

    fn pipeline(&mut self, device: &wgpu::Device, entry: &'static str, switches: [bool; 6]) -> ComputePipeline {
        let compile = || {
            let constants: Vec<_> = SWITCHES.into_iter().zip(switches.map(f64::from)).collect();
            let layout =
                wgpu::PipelineLayoutDescriptor { bind_group_layouts: &[Some(&self.bindings)], ..Default::default() };
            device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: None,
                layout: Some(&device.create_pipeline_layout(&layout)),
                module: &self.module,
                entry_point: Some(entry),
                compilation_options: wgpu::PipelineCompilationOptions { constants: &constants, ..Default::default() },
                cache: None,
            })
        };
        self.pipelines.entry((entry, switches)).or_insert_with(compile).clone()
    }

    /// Runs the work on some tiles of one page, and brings their `stopped` flags up to date.
    pub fn run(
        &mut self,
        device: &Device,
        work: &Work,
        page: &Buffer,
        tiles: &mut [Tile],
    ) -> Result<Vec<Mark>, String> {
        let mut switches = [false; 6];
        for sweep in work.sweeps {
            switches[sweep.form as usize] = true;
            switches[5] |= sweep.role != role::CUT;
        }
        let (bin, cut) =
            (self.pipeline(&device.device, "bin", [false; 6]), self.pipeline(&device.device, "cut", switches));
        let (sweep_count, tile_count) = (work.sweeps.len() as u32, tiles.len() as u32);
        let settings = Settings {
            pitch: work.pitch,
            sliver: SLIVER_MM,
            level_step: LEVEL_MM,
            sweep_count,
            tile_count,
            mark_count: 0,
        };
        device.queue.write_buffer(&self.settings, 0, bytes_of(&settings));
        device.queue.write_buffer(&self.sweeps, 0, cast_slice(work.sweeps));
        device.queue.write_buffer(&self.tiles, 0, cast_slice(tiles));
        device.queue.write_buffer(&self.levels, 0, cast_slice(work.levels));

        let buffers = [&self.settings, &self.sweeps, &self.tiles, &self.bins, &self.levels, &self.marks, page];
        let entries: Vec<_> = buffers
            .iter()
            .zip(0..)
            .map(|(buffer, binding)| wgpu::BindGroupEntry { binding, resource: buffer.as_entire_binding() })
            .collect();
        let group = device.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &self.bindings,
            entries: &entries,
        });
        let (mut encoder, blocks) = (device.encoder(), tile_count * BLOCKS_PER_TILE as u32);
        let mut pass = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor::default());
        pass.set_bind_group(0, &group, &[]);
        pass.set_pipeline(&bin);
        pass.dispatch_workgroups(blocks.div_ceil(BIN_WORKGROUP as u32), sweep_count.div_ceil(32), 1);
        pass.set_pipeline(&cut);
        pass.dispatch_workgroups(blocks, 1, 1);
        drop(pass);

        let words = device
            .finish(encoder, &[(&self.settings, 0, size_of::<Settings>()), (&self.tiles, 0, size_of_val(tiles))])?;
        let (settings, flagged) = words.split_at(size_of::<Settings>() / 4);
        tiles.copy_from_slice(cast_slice(flagged));
        match (cast_slice::<u32, Settings>(settings)[0].mark_count as usize).min(MOST_MARKS_PER_PASS) {
            0 => Ok(Vec::new()),
            count => {
                Ok(cast_slice(&device.finish(device.encoder(), &[(&self.marks, 0, count * size_of::<Mark>())])?)
                    .to_vec())
            }
        }
    }
}
