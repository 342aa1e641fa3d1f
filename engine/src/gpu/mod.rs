//! The GPU engine: one thread for each ray, which takes its sweeps in program order.
//!
//! The host splits the sweeps into passes that end well within a driver's watchdog, and finds the tiles that each
//! touches. The shaders do the rest.

mod device;
mod pages;
mod passes;

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use proveout_shaders::{self as shaders, MOST_TILES_PER_PASS, OUT_OF_SLOTS, TILE, form, role};

use crate::backend::{Backend, Mark, Marks, Slot};
use crate::solid::{Form, Role, Solid, Sweep, Vec3f};
use crate::stock::Stock;
use crate::stock::grid::across;
use device::Device;
use pages::Pages;
use passes::{MOST_SWEEPS_PER_PASS, Passes, Work};

/// A weak integrated GPU does this many ray tests in a fraction of a second; watchdogs allow two.
const MOST_RAY_TESTS_PER_PASS: usize = 128 << 20;
/// Mesa's software adapter ends a thread's loops, silently, after 65,535 rounds in all.
const MOST_ROUNDS_PER_THREAD: usize = 60_000;

pub(crate) struct Gpu {
    device: Device,
    passes: Passes,
    pages: Pages,
}

impl Gpu {
    pub fn open(allow_software: bool) -> Result<Self, String> {
        let device = Device::open(allow_software)?;
        Ok(Self { passes: Passes::new(&device)?, pages: Pages::new(&device), device })
    }

    #[cfg(test)]
    pub fn limit_pages(&mut self, bytes: usize) {
        self.pages.largest_page_bytes = bytes;
    }

    #[cfg(test)]
    pub fn page_count(&self) -> usize {
        self.pages.buffers.len()
    }

    #[cfg(test)]
    pub fn unplug(&self) -> impl Fn() + use<> {
        let device = self.device.device.clone();
        move || device.destroy()
    }

    /// Runs sweeps on the tiles that they touch, or on `only` those.
    fn pass(
        &mut self,
        stock: &Stock,
        range: Range<usize>,
        only: Option<&BTreeSet<usize>>,
        marks: &mut Marks,
    ) -> Result<(), String> {
        let batch = Batch::new(stock, range.clone(), marks);
        let (mut tiles, mut ray_tests) = (BTreeSet::new(), 0);
        for sweep in &batch.sweeps {
            stock.grid.tiles_through(&[sweep.low.into(), sweep.high.into()], |tile| {
                if only.is_none_or(|only| only.contains(&tile)) {
                    tiles.insert(tile);
                    ray_tests += TILE * TILE;
                }
            });
        }
        for &number in &tiles {
            if !self.pages.homes.contains_key(&number) {
                // Rays that run level are soon split.
                let layers = if stock.grid.tile_id(number).along == 2 { 1 } else { 2 };
                self.pages.upload(&self.device, number, &stock.tile(number), layers)?;
            }
        }
        let layers = tiles.iter().map(|tile| self.pages.homes[tile].layers).max().unwrap_or(0);
        let rounds: usize = batch.sweeps.iter().map(|sweep| most_rounds(sweep, layers)).sum();
        if range.len() > 1 && (ray_tests > MOST_RAY_TESTS_PER_PASS || rounds > MOST_ROUNDS_PER_THREAD) {
            let middle = range.start + range.len() / 2;
            self.pass(stock, range.start..middle, only, marks)?;
            return self.pass(stock, middle..range.end, only, marks);
        }
        let stopped = self.dispatch(stock, &batch, tiles.into_iter().collect(), marks)?;
        if stopped.is_empty() { Ok(()) } else { self.pass(stock, range, Some(&stopped), marks) }
    }

    /// Returns the tiles that must run again. Those that ran out of slots have been given more.
    fn dispatch(
        &mut self,
        stock: &Stock,
        batch: &Batch,
        mut tiles: Vec<usize>,
        marks: &mut Marks,
    ) -> Result<BTreeSet<usize>, String> {
        let (homes, grid) = (&self.pages.homes, &stock.grid);
        tiles.sort_by_key(|tile| homes[tile].page);
        let (mut stopped, mut full) = (BTreeSet::new(), Vec::new());
        for numbers in
            tiles.chunk_by(|a, b| homes[a].page == homes[b].page).flat_map(|page| page.chunks(MOST_TILES_PER_PASS))
        {
            let describe = |number: &usize| {
                let (id, home) = (grid.tile_id(*number), homes[number]);
                let first = [0, 1].map(|side| grid.centred(across(id.along)[side], id.first[side]));
                let offset = (home.first_layer * TILE * TILE) as u32;
                shaders::Tile { first, along: id.along as u32, offset, layers: home.layers as u32, stopped: 0 }
            };
            let mut described: Vec<_> = numbers.iter().map(describe).collect();
            let levels: Vec<u32> = batch.slots.iter().map(|slot| marks.next_level(slot)).collect();
            let work = Work { sweeps: &batch.sweeps, levels: &levels, pitch: grid.pitch };
            for mark in
                self.passes.run(&self.device, &work, &self.pages.buffers[homes[&numbers[0]].page], &mut described)?
            {
                marks.raise(batch.slots[mark.number as usize], Mark { level: mark.level, at: mark.at.into() });
            }
            for (&number, tile) in numbers.iter().zip(described).filter(|(_, tile)| tile.stopped != 0) {
                stopped.insert(number);
                full.extend((tile.stopped & OUT_OF_SLOTS != 0).then_some(number));
            }
        }
        for (&number, tile) in full.iter().zip(self.pages.download(&self.device, &full)?) {
            self.pages.upload(&self.device, number, &tile, 2 * self.pages.homes[&number].layers)?;
        }
        Ok(stopped)
    }
}

impl Backend for Gpu {
    fn run(
        &mut self,
        stock: &mut Stock,
        sweeps: Range<usize>,
        marks: &mut Marks,
        progress: &dyn Fn(usize),
    ) -> Result<(), String> {
        for start in sweeps.clone().step_by(MOST_SWEEPS_PER_PASS) {
            let end = sweeps.end.min(start + MOST_SWEEPS_PER_PASS);
            self.pass(stock, start..end, None, marks)?;
            progress(end - sweeps.start);
        }
        Ok(())
    }

    fn finish(&mut self, stock: &mut Stock) -> Result<(), String> {
        let numbers: Vec<usize> = self.pages.homes.keys().copied().collect();
        for (&number, tile) in numbers.iter().zip(self.pages.download(&self.device, &numbers)?) {
            stock.tiles[number] = Some(tile);
            stock.removed[number].take();
        }
        self.pages.vacate();
        Ok(())
    }
}

/// A bound on the loop rounds that a sweep costs one thread.
fn most_rounds(sweep: &shaders::Sweep, layers: usize) -> usize {
    // Software adapters go once round the loops of the branches not taken, too.
    let test = layers + 8 + if sweep.form == form::TORUS { 80 } else { 0 };
    if sweep.role == role::CUT { 2 * test } else { 36 * test }
}

/// Sweeps as the shaders take them, and the slots of the probes among them.
struct Batch {
    sweeps: Vec<shaders::Sweep>,
    slots: Vec<Slot>,
}

impl Batch {
    fn new(stock: &Stock, range: Range<usize>, marks: &Marks) -> Self {
        let mut batch = Self { sweeps: Vec::with_capacity(range.len()), slots: Vec::new() };
        let mut places: HashMap<Slot, usize> = HashMap::new();
        for (sweep, number) in stock.sweeps[range.clone()].iter().zip(range) {
            let solid = &stock.solids[sweep.solid as usize];
            let slot = Slot::of(sweep, solid);
            let Some(cover) = solid.cover(slot.map_or(0, |slot| marks.next_level(&slot))) else { continue };
            let number = slot.map_or(number, |slot| {
                *places.entry(slot).or_insert_with(|| {
                    batch.slots.push(slot);
                    batch.slots.len() - 1
                })
            });
            batch.sweeps.push(for_shader(sweep, solid, &cover, number as u32));
        }
        batch
    }
}

fn for_shader(sweep: &Sweep, solid: &Solid, cover: &Form, number: u32) -> shaders::Sweep {
    let upright = sweep.axis.iter().filter(|part| part.abs() < 1e-7).count() == 2;
    let (form, size, side) = match solid.form {
        Form::Sphere { radius } => (form::SPHERE, [radius, 0.0, 0.0, 0.0], Vec3f::zeros()),
        Form::Torus { ring, corner } => (form::TORUS, [ring, corner, 0.0, 0.0], Vec3f::zeros()),
        Form::Block { half, side } => (form::BLOCK, half.push(0.0).into(), side),
        Form::Frustum { heights: [low, high], radii: [bottom, top] } => (
            if upright && bottom == top { form::UPRIGHT } else { form::FRUSTUM },
            [low, high, bottom, top],
            Vec3f::zeros(),
        ),
    };
    let (role, start, [bottom, top]) = match solid.role {
        Role::Cut => (role::CUT, 0.0, [0.0; 2]),
        Role::Contact { start_mm, limits, .. } => (role::CONTACT, start_mm, limits),
        Role::Gauge { ceiling, .. } => (role::GAUGE, 0.0, [0.0, ceiling]),
    };
    let [low, high] = sweep.bounds(cover).map(Into::into);
    let [origin, travel, axis, side] = [sweep.from, sweep.travel, sweep.axis, side].map(Into::into);
    shaders::Sweep { origin, form, travel, role, axis, number, low, bottom, high, top, side, start, size }
}
