//! The pipelines and buffers, and one submission of `walk`, or of `bin` and `cut`.

use std::collections::HashMap;

use bytemuck::{bytes_of, cast_slice};
use proveout_shaders::{
    BIN_WORKGROUP, BLOCKS_PER_TILE, MOST_MARKS_PER_PASS, MOST_TILES_PER_PASS, Mark, SOURCE, Settings, Sweep, Tile,
    form, role,
};
use wgpu::{Buffer, ComputePipeline};

use super::device::Device;
use crate::solid::{LEVEL_MM, SLIVER_MM};

pub(super) const MOST_SWEEPS_PER_PASS: usize = 256;
/// The bins of a pass in order fit too.
pub(super) const MOST_LIST_WORDS: usize = 4 << 20;

/// In the order of the values in `proveout_shaders::form`, then the others.
const SWITCHES: [&str; 7] =
    ["HAS_SPHERE", "HAS_UPRIGHT", "HAS_FRUSTUM", "HAS_TORUS", "HAS_BLOCK", "HAS_FLANK", "HAS_PROBES"];
const HAS_FLANK: usize = 5;
const HAS_PROBES: usize = 6;

type Switches = [bool; SWITCHES.len()];

pub(super) struct Passes {
    module: wgpu::ShaderModule,
    bindings: wgpu::BindGroupLayout,
    /// By entry point and switches.
    pipelines: HashMap<(&'static str, Switches), ComputePipeline>,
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
            bins: device.storage(MOST_LIST_WORDS * size_of::<u32>())?,
            levels: device.storage(MOST_SWEEPS_PER_PASS * size_of::<u32>())?,
            marks: device.storage(MOST_MARKS_PER_PASS * size_of::<Mark>())?,
        })
    }

    fn pipeline(&mut self, device: &wgpu::Device, entry: &'static str, switches: Switches) -> ComputePipeline {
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

    /// Runs the work in order on some tiles of one page, and brings their `stopped` flags up to date.
    pub fn run(
        &mut self,
        device: &Device,
        work: &Work,
        page: &Buffer,
        tiles: &mut [Tile],
    ) -> Result<Vec<Mark>, String> {
        let (bin, cut) = (
            self.pipeline(&device.device, "bin", Switches::default()),
            self.pipeline(&device.device, "cut", work.switches()),
        );
        device.write(&self.sweeps, 0, cast_slice(work.sweeps));
        device.write(&self.levels, 0, cast_slice(work.levels));
        let blocks = (tiles.len() * BLOCKS_PER_TILE) as u32;
        let steps = [
            (&bin, [blocks.div_ceil(BIN_WORKGROUP as u32), work.sweeps.len().div_ceil(32) as u32]),
            (&cut, [blocks, 1]),
        ];
        match (self.submit(device, work, [&self.sweeps, page], &steps, tiles)?.mark_count as usize)
            .min(MOST_MARKS_PER_PASS)
        {
            0 => Ok(Vec::new()),
            count => {
                Ok(cast_slice(&device.finish(device.encoder(), &[(&self.marks, 0, count * size_of::<Mark>())])?)
                    .to_vec())
            }
        }
    }

    /// `lists` has one for each tile, round after round. `nodes` holds the work's sweeps.
    pub fn walk(
        &mut self,
        device: &Device,
        work: &Work,
        nodes: &Buffer,
        lists: &[&[u32]],
        page: &Buffer,
        tiles: &mut [Tile],
    ) -> Result<(), String> {
        let mut switches = work.switches();
        switches[HAS_PROBES] = false;
        let (walk, next) = (
            self.pipeline(&device.device, "walk", switches),
            self.pipeline(&device.device, "next_round", Switches::default()),
        );
        let mut words = vec![lists.len() as u32 + 1];
        lists.iter().for_each(|list| words.push(words[words.len() - 1] + list.len() as u32));
        words.extend(lists.iter().copied().flatten());
        device.write(&self.bins, 0, cast_slice(&words));
        let steps =
            [(&walk, [(tiles.len() * BLOCKS_PER_TILE) as u32, 1]), (&next, [1, 1])].repeat(lists.len() / tiles.len());
        self.submit(device, work, [nodes, page], &steps[..steps.len() - 1], tiles).map(|_| ())
    }

    fn submit(
        &self,
        device: &Device,
        work: &Work,
        [sweeps, page]: [&Buffer; 2],
        steps: &[(&ComputePipeline, [u32; 2])],
        tiles: &mut [Tile],
    ) -> Result<Settings, String> {
        let (sweep_count, tile_count) = (work.sweeps.len() as u32, tiles.len() as u32);
        let settings = Settings {
            pitch: work.pitch,
            sliver: SLIVER_MM,
            level_step: LEVEL_MM,
            sweep_count,
            tile_count,
            ..Default::default()
        };
        device.write(&self.settings, 0, bytes_of(&settings));
        device.write(&self.tiles, 0, cast_slice(tiles));
        let buffers = [&self.settings, sweeps, &self.tiles, &self.bins, &self.levels, &self.marks, page];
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
        let mut encoder = device.encoder();
        let mut pass = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor::default());
        pass.set_bind_group(0, &group, &[]);
        for (pipeline, [across, down]) in steps {
            pass.set_pipeline(pipeline);
            pass.dispatch_workgroups(*across, *down, 1);
        }
        drop(pass);

        let words = device
            .finish(encoder, &[(&self.settings, 0, size_of::<Settings>()), (&self.tiles, 0, size_of_val(tiles))])?;
        let (settings, flagged) = words.split_at(size_of::<Settings>() / 4);
        tiles.copy_from_slice(cast_slice(flagged));
        let mut traffic = device.traffic();
        traffic.dispatches += steps.len() as u64;
        traffic.ray_tests += tiles.iter_mut().map(|tile| u64::from(std::mem::take(&mut tile.tests))).sum::<u64>();
        Ok(cast_slice(settings)[0])
    }
}

impl Work<'_> {
    fn switches(&self) -> Switches {
        let mut switches = Switches::default();
        for sweep in self.sweeps {
            switches[sweep.form as usize] = true;
            switches[HAS_FLANK] |= matches!(sweep.form, form::SPHERE | form::TORUS) && sweep.size[2] > 0.0;
            switches[HAS_PROBES] |= sweep.role != role::CUT;
        }
        switches
    }
}
