//! The stock on the device. Tiles live in *pages*, buffers small enough for one binding, from first touch to the end.

use std::collections::HashMap;

use proveout_shaders::{Span, TILE};
use wgpu::Buffer;

use super::device::Device;
use crate::stock::tile::{Draft, Tile, rays};

const LAYER_BYTES: usize = TILE * TILE * size_of::<Span>();
const FIRST_PAGE_BYTES: usize = 4 << 20;
/// How much is read back at a time.
const READ_BYTES: usize = 32 << 20;

#[derive(Clone, Copy)]
pub(super) struct Home {
    pub page: usize,
    pub first_layer: usize,
    /// A power of two.
    pub layers: usize,
}

pub(super) struct Pages {
    pub buffers: Vec<Buffer>,
    /// Layers given out of the last page.
    used: usize,
    /// Homes that tiles have outgrown, by size.
    vacant: HashMap<usize, Vec<Home>>,
    pub homes: HashMap<usize, Home>,
    pub largest_page_bytes: usize,
}

impl Pages {
    pub fn new(device: &Device) -> Self {
        let largest_page_bytes = device.device.limits().max_storage_buffer_binding_size as usize;
        Self { buffers: Vec::new(), used: 0, vacant: HashMap::new(), homes: HashMap::new(), largest_page_bytes }
    }

    fn allocate(&mut self, device: &Device, layers: usize) -> Result<Home, String> {
        if let Some(home) = self.vacant.get_mut(&layers).and_then(Vec::pop) {
            return Ok(home);
        }
        let last_size = self.buffers.last().map_or(0, |buffer| buffer.size() as usize);
        if (self.used + layers) * LAYER_BYTES > last_size {
            if layers * LAYER_BYTES > self.largest_page_bytes {
                return Err(device.failed(&format!("has no room for a ray with over {} spans", layers / 2)));
            }
            let size = (4 * last_size).max(FIRST_PAGE_BYTES).max(layers * LAYER_BYTES).min(self.largest_page_bytes);
            self.buffers.push(device.storage(size)?);
            self.used = 0;
        }
        self.used += layers;
        Ok(Home { page: self.buffers.len() - 1, first_layer: self.used - layers, layers })
    }

    /// Gives a tile a home of at least so many layers, in place of any that it had.
    pub fn upload(&mut self, device: &Device, number: usize, tile: &Tile, layers: usize) -> Result<(), String> {
        let home = self.allocate(device, layers.max(tile.most_spans()).next_power_of_two())?;
        let mut spans = vec![Span::default(); home.layers * TILE * TILE];
        for (index, ray) in rays().enumerate() {
            tile.spans(ray).enumerate().for_each(|(layer, span)| spans[layer * TILE * TILE + index] = span);
        }
        device.write(&self.buffers[home.page], home.first_layer * LAYER_BYTES, bytemuck::cast_slice(&spans));
        if let Some(old) = self.homes.insert(number, home) {
            self.vacant.entry(old.layers).or_default().push(old);
        }
        Ok(())
    }

    /// Frees every home, for another stock.
    pub fn vacate(&mut self) {
        self.homes.drain().for_each(|(_, home)| self.vacant.entry(home.layers).or_default().push(home));
    }

    pub fn download(&self, device: &Device, mut numbers: &[usize]) -> Result<Vec<Tile>, String> {
        let mut tiles = Vec::new();
        while !numbers.is_empty() {
            let (mut parts, mut bytes) = (Vec::new(), 0);
            while let Some((number, rest)) = numbers.split_first().filter(|_| bytes < READ_BYTES) {
                let Home { page, first_layer, layers } = self.homes[number];
                parts.push((&self.buffers[page], first_layer * LAYER_BYTES, layers * LAYER_BYTES));
                (numbers, bytes) = (rest, bytes + layers * LAYER_BYTES);
            }
            let words = device.finish(device.encoder(), &parts)?;
            let mut spans: &[Span] = bytemuck::cast_slice(&words);
            for (.., size) in parts {
                let (own, rest) = spans.split_at(size / size_of::<Span>());
                let mut tile = Draft::default();
                for layer in own.chunks(TILE * TILE) {
                    rays()
                        .zip(layer)
                        .filter(|(_, span)| span.end > span.start)
                        .for_each(|(ray, span)| tile.push(ray, *span));
                }
                tiles.push(tile.to_tile());
                spans = rest;
            }
        }
        Ok(tiles)
    }
}
