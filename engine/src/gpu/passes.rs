//! The pipelines and buffers, and one submission of `walk`, of `carve`, or of `bin` and `cut`.

use std::collections::HashMap;

use bytemuck::{bytes_of, cast_slice};
use proveout_shaders::{
    BIN_WORKGROUP, BLOCKS_PER_TILE, MOST_MARKS_PER_PASS, MOST_TILES_PER_PASS, Mark, SOURCE, Settings, Sweep, Tile,
};
use wgpu::{Buffer, ComputePipeline, TextureView};

use super::carving::{Lists, Strokes};
use super::device::Device;
use super::switches::Switches;
use crate::solid::{LEVEL_MM, SLIVER_MM};

pub(super) const MOST_SWEEPS_PER_PASS: usize = 256;
/// The bins of a pass in order fit too.
pub(super) const MOST_LIST_WORDS: usize = 4 << 20;

pub(super) struct Passes {
    module: wgpu::ShaderModule,
    bindings: wgpu::BindGroupLayout,
    /// By entry point and switches.
    pipelines: HashMap<(&'static str, Switches), ComputePipeline>,
    settings: Buffer,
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
            ty: match binding {
                1 => wgpu::BindingType::Texture {
                    sample_type: wgpu::TextureSampleType::Uint,
                    view_dimension: wgpu::TextureViewDimension::D2,
                    multisampled: false,
                },
                _ => wgpu::BindingType::Buffer {
                    ty: wgpu::BufferBindingType::Storage { read_only: false },
                    has_dynamic_offset: false,
                    min_binding_size: None,
                },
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
            tiles: device.storage(MOST_TILES_PER_PASS * size_of::<Tile>())?,
            bins: device.storage(MOST_LIST_WORDS * size_of::<u32>())?,
            levels: device.storage(MOST_SWEEPS_PER_PASS * size_of::<u32>())?,
            marks: device.storage(MOST_MARKS_PER_PASS * size_of::<Mark>())?,
        })
    }

    fn pipeline(&mut self, device: &wgpu::Device, entry: &'static str, switches: Switches) -> ComputePipeline {
        let compile = || {
            let constants = switches.constants();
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
            self.pipeline(&device.device, "cut", Switches::of_sweeps(work.sweeps)),
        );
        let records = device.records(work.sweeps)?;
        device.write(&self.levels, 0, cast_slice(work.levels));
        let blocks = (tiles.len() * BLOCKS_PER_TILE) as u32;
        let steps = [
            (&bin, [blocks.div_ceil(BIN_WORKGROUP as u32), work.sweeps.len().div_ceil(32) as u32]),
            (&cut, [blocks, 1]),
        ];
        match (self.submit(device, work.settings(), (&records, page), &steps, tiles)?.mark_count as usize)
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
        nodes: &TextureView,
        lists: &[&[u32]],
        page: &Buffer,
        tiles: &mut [Tile],
    ) -> Result<(), String> {
        let (walk, next) = (
            self.pipeline(&device.device, "walk", Switches::of_sweeps(work.sweeps)),
            self.pipeline(&device.device, "next_round", Switches::default()),
        );
        let mut words = vec![lists.len() as u32 + 1];
        lists.iter().for_each(|list| words.push(words[words.len() - 1] + list.len() as u32));
        words.extend(lists.iter().copied().flatten());
        device.write(&self.bins, 0, cast_slice(&words));
        let steps =
            [(&walk, [(tiles.len() * BLOCKS_PER_TILE) as u32, 1]), (&next, [1, 1])].repeat(lists.len() / tiles.len());
        self.submit(device, work.settings(), (nodes, page), &steps[..steps.len() - 1], tiles).map(|_| ())
    }

    /// `lists` has one for each tile. The tiles' rays are all upright, or all level.
    pub fn carve(
        &mut self,
        device: &Device,
        strokes: &Strokes,
        pitch: f32,
        lists: &[Lists],
        page: &Buffer,
        tiles: &mut [Tile],
    ) -> Result<(), String> {
        let carve = self.pipeline(&device.device, "carve", strokes.switches.on_rays_along(tiles[0].along));
        let mut words = vec![(lists.len() * lists[0].ends.len() + 1) as u32];
        for list in lists {
            let start = words[words.len() - 1];
            words.extend(list.ends.map(|end| start + end));
        }
        lists.iter().for_each(|list| words.extend_from_slice(&list.words));
        device.write(&self.bins, 0, cast_slice(&words));
        let settings = Settings { pitch, first_number: strokes.first_number, ..Default::default() };
        let steps = [(&carve, [(tiles.len() * BLOCKS_PER_TILE) as u32, 1])];
        self.submit(device, settings, (&strokes.records, page), &steps, tiles).map(|_| ())
    }

    fn submit(
        &self,
        device: &Device,
        settings: Settings,
        (records, page): (&TextureView, &Buffer),
        steps: &[(&ComputePipeline, [u32; 2])],
        tiles: &mut [Tile],
    ) -> Result<Settings, String> {
        let settings = Settings { sliver: SLIVER_MM, level_step: LEVEL_MM, tile_count: tiles.len() as u32, ..settings };
        device.write(&self.settings, 0, bytes_of(&settings));
        device.write(&self.tiles, 0, cast_slice(tiles));
        let mut resources = Vec::from(
            [&self.settings, &self.tiles, &self.bins, &self.levels, &self.marks, page].map(Buffer::as_entire_binding),
        );
        resources.insert(1, wgpu::BindingResource::TextureView(records));
        let entries: Vec<_> = resources
            .into_iter()
            .zip(0..)
            .map(|(resource, binding)| wgpu::BindGroupEntry { binding, resource })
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
    fn settings(&self) -> Settings {
        Settings { pitch: self.pitch, sweep_count: self.sweeps.len() as u32, ..Default::default() }
    }
}
