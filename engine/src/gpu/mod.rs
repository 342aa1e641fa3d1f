//! The GPU engine: one thread for each ray.
//!
//! It culls as the CPU engine does. A tile first holds the probes against its stock as it is, and if they meet nothing
//! takes the cuts in a scattered order, and the columns as a relief. Else it takes the same sweeps again in shorter
//! runs, down to a few in program order. The host keeps each dispatch well within a driver's watchdog.

mod carving;
mod device;
mod pages;
mod passes;
mod sweeps;
mod switches;
mod trees;

use std::collections::BTreeSet;
use std::ops::Range;

use proveout_shaders::{self as shaders, MOST_STROKES, MOST_TILES_PER_PASS, NEEDS_ORDER, OUT_OF_SLOTS, TILE};

use crate::backend::{Backend, Mark, Marks, Progress};
use crate::cpu::bundles::scattered;

use crate::stock::Stock;
use crate::stock::grid::across;

use carving::Strokes;
use device::Device;
pub use device::Traffic;
use pages::Pages;
use passes::{MOST_LIST_WORDS, MOST_SWEEPS_PER_PASS, Passes, Work};
use sweeps::{Batch, most_rounds};
use trees::Trees;

/// A weak integrated GPU does this many ray tests in a fraction of a second; watchdogs allow two.
const MOST_RAY_TESTS_PER_PASS: usize = 128 << 20;
/// Mesa's software adapter ends a thread's loops, silently, after 65,535 rounds in all.
const MOST_ROUNDS_PER_THREAD: usize = 60_000;

/// A run whose probes meet something is split into so many.
const PARTS: usize = 8;

pub(crate) struct Gpu {
    device: Device,
    passes: Passes,
    pages: Pages,
    /// The tiles that may have been cut since they were last read back.
    changed: BTreeSet<usize>,
}

/// Of the adapter that would be used.
pub fn adapter_name(allow_software: bool) -> Option<String> {
    device::strongest_adapter(allow_software).map(|adapter| adapter.get_info().name)
}

impl Gpu {
    pub fn open(allow_software: bool) -> Result<Self, String> {
        let device = Device::open(allow_software)?;
        Ok(Self { passes: Passes::new(&device)?, pages: Pages::new(&device), changed: BTreeSet::new(), device })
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

    fn admit<'a>(&mut self, stock: &Stock, tiles: impl IntoIterator<Item = &'a usize>) -> Result<(), String> {
        // Rays that run level are soon split.
        let layers = |number: usize| if stock.grid.tile_id(number).along == 2 { 2 } else { 4 };
        tiles.into_iter().try_for_each(|&number| self.admit_with(stock, number, layers(number)))
    }

    fn admit_with(&mut self, stock: &Stock, number: usize, layers: usize) -> Result<(), String> {
        if self.pages.homes.contains_key(&number) {
            return Ok(());
        }
        self.pages.upload(&self.device, number, &stock.tile(number), layers)
    }

    /// In groups that share a page, each tile with its description.
    fn groups(&self, stock: &Stock, tiles: Vec<usize>) -> Vec<(usize, Vec<usize>, Vec<shaders::Tile>)> {
        let (homes, grid) = (&self.pages.homes, &stock.grid);
        let describe = |number: &usize| {
            let (id, home) = (grid.tile_id(*number), homes[number]);
            let first = [0, 1].map(|side| grid.centred(across(id.along)[side], id.first[side]));
            let offset = (home.first_layer * TILE * TILE) as u32;
            shaders::Tile { first, along: id.along as u32, offset, layers: home.layers as u32, ..Default::default() }
        };
        // Busy tiles lie together, and an adapter may give each of its cores one stretch of them.
        let mut tiles: Vec<usize> = scattered(&tiles).copied().collect();
        tiles.sort_by_key(|tile| homes[tile].page);
        let groups =
            tiles.chunk_by(|a, b| homes[a].page == homes[b].page).flat_map(|page| page.chunks(MOST_TILES_PER_PASS));
        groups
            .map(|numbers| (homes[&numbers[0]].page, numbers.to_vec(), numbers.iter().map(describe).collect()))
            .collect()
    }

    fn grow(&mut self, full: &[usize]) -> Result<(), String> {
        for (&number, tile) in full.iter().zip(self.pages.download(&self.device, full)?) {
            self.pages.upload(&self.device, number, &tile, 2 * self.pages.homes[&number].layers)?;
        }
        Ok(())
    }

    /// Runs sweeps on the tiles that they touch, or on `only` those. The next part is bundled and uploaded while the
    /// device works on this one.
    fn in_parts(
        &mut self,
        stock: &Stock,
        range: Range<usize>,
        size: usize,
        only: Option<&BTreeSet<usize>>,
        marks: &mut Marks,
    ) -> Result<(), String> {
        let (device, part) = (self.device.clone(), |start: usize| start..range.end.min(start + size));
        let prepare = |start: usize, marks: &Marks| {
            let trees = Trees::new(stock, part(start), only, marks);
            let nodes = (!trees.nodes.is_empty()).then(|| device.records(&trees.nodes));
            let strokes = trees.relief.as_ref().map(|_| Strokes::new(&device, stock, part(start)));
            Ok::<_, String>((trees, nodes.transpose()?, strokes.transpose()?))
        };
        let mut ready = prepare(range.start, marks)?;
        for start in range.clone().step_by(size) {
            let (trees, nodes, strokes) = &ready;
            let cut = || {
                let unordered = nodes.as_ref().map_or(Ok(BTreeSet::new()), |nodes| self.walk(stock, trees, nodes))?;
                if let Some((relief, strokes)) = trees.relief.as_ref().zip(strokes.as_ref()) {
                    let mut tiles = relief.tiles(&stock.grid);
                    tiles.retain(|tile| !unordered.contains(tile) && only.is_none_or(|only| only.contains(tile)));
                    self.carve(stock, relief, strokes, tiles)?;
                }
                Ok::<_, String>(unordered)
            };
            let (unordered, next) = rayon::join(cut, || prepare(range.end.min(start + size), marks));
            ready = next?;
            match unordered? {
                tiles if tiles.is_empty() => {}
                tiles if part(start).len() <= MOST_SWEEPS_PER_PASS => {
                    self.pass(stock, part(start), Some(&tiles), marks)?
                }
                tiles => self.in_parts(stock, part(start), part(start).len().div_ceil(PARTS), Some(&tiles), marks)?,
            }
        }
        Ok(())
    }

    /// Returns the tiles that have not been cut, because a probe met something.
    fn walk(&mut self, stock: &Stock, trees: &Trees, nodes: &wgpu::TextureView) -> Result<BTreeSet<usize>, String> {
        self.admit(stock, trees.by_tile.keys())?;
        self.changed.extend(trees.by_tile.iter().filter(|(_, lists)| !lists.cuts.is_empty()).map(|(&tile, _)| tile));
        let (mut due, mut unordered) = (Vec::from_iter(trees.by_tile.keys().copied()), BTreeSet::new());
        while !due.is_empty() {
            for (page, numbers, mut tiles) in self.groups(stock, std::mem::take(&mut due)) {
                // Few of a list's nodes are tested, and each loop counts as one test.
                let most_loops =
                    MOST_ROUNDS_PER_THREAD.min(64 * MOST_RAY_TESTS_PER_PASS / (numbers.len() * TILE * TILE));
                let rounds_of =
                    |(&number, tile): (&usize, &shaders::Tile)| trees.rounds(number, tile.layers as usize, most_loops);
                let rounds: Vec<Vec<Vec<u32>>> = numbers.iter().zip(&tiles).map(rounds_of).collect();
                let (mut first, count) = (0, rounds.iter().map(Vec::len).max().unwrap_or(0));
                while first < count {
                    let words =
                        |round: usize| rounds.iter().map(|own| 1 + own.get(round).map_or(0, Vec::len)).sum::<usize>();
                    let sums = (first..count).scan(1, |sum, round| Some(*sum + words(round)).inspect(|&it| *sum = it));
                    let end = first + sums.take_while(|&sum| sum <= MOST_LIST_WORDS).count().max(1);
                    let lists = (first..end)
                        .flat_map(|round| rounds.iter().map(move |own| own.get(round).map_or(&[][..], Vec::as_slice)));
                    let work = Work { sweeps: &trees.nodes, levels: &[], pitch: stock.grid.pitch };
                    self.passes.walk(
                        &self.device,
                        &work,
                        nodes,
                        &lists.collect::<Vec<_>>(),
                        &self.pages.buffers[page],
                        &mut tiles,
                    )?;
                    first = end;
                }
                for (number, tile) in numbers.into_iter().zip(tiles) {
                    if tile.stopped & NEEDS_ORDER != 0 {
                        unordered.insert(number);
                    } else if tile.stopped != 0 {
                        due.push(number);
                    }
                }
            }
            self.grow(&due)?;
        }
        Ok(unordered)
    }

    /// Runs a few sweeps in program order.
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
        self.admit(stock, &tiles)?;
        let layers = tiles.iter().map(|tile| self.pages.homes[tile].layers).max().unwrap_or(0);
        let rounds: usize = batch.sweeps.iter().map(|sweep| most_rounds(sweep, layers)).sum();
        if range.len() > 1 && (ray_tests > MOST_RAY_TESTS_PER_PASS || rounds > MOST_ROUNDS_PER_THREAD) {
            let middle = range.start + range.len() / 2;
            self.pass(stock, range.start..middle, only, marks)?;
            return self.pass(stock, middle..range.end, only, marks);
        }
        if batch.sweeps.iter().any(|sweep| sweep.role == shaders::role::CUT) {
            self.changed.extend(&tiles);
        }
        let stopped = self.dispatch(stock, &batch, tiles.into_iter().collect(), marks)?;
        if stopped.is_empty() { Ok(()) } else { self.pass(stock, range, Some(&stopped), marks) }
    }

    /// Returns the tiles that must run again. Those that ran out of slots have been given more.
    fn dispatch(
        &mut self,
        stock: &Stock,
        batch: &Batch,
        tiles: Vec<usize>,
        marks: &mut Marks,
    ) -> Result<BTreeSet<usize>, String> {
        let (mut stopped, mut full) = (BTreeSet::new(), Vec::new());
        for (page, numbers, mut described) in self.groups(stock, tiles) {
            let levels: Vec<u32> = batch.slots.iter().map(|slot| marks.next_level(slot)).collect();
            let work = Work { sweeps: &batch.sweeps, levels: &levels, pitch: stock.grid.pitch };
            for mark in self.passes.run(&self.device, &work, &self.pages.buffers[page], &mut described)? {
                marks.raise(batch.slots[mark.number as usize], Mark { level: mark.level, at: mark.at.into() });
            }
            for (&number, tile) in numbers.iter().zip(described).filter(|(_, tile)| tile.stopped != 0) {
                stopped.insert(number);
                full.extend((tile.stopped & OUT_OF_SLOTS != 0).then_some(number));
            }
        }
        self.grow(&full).map(|()| stopped)
    }
}

impl Backend for Gpu {
    fn run(
        &mut self,
        stock: &mut Stock,
        sweeps: Range<usize>,
        marks: &mut Marks,
        progress: Progress<usize>,
    ) -> Result<(), String> {
        self.in_parts(stock, sweeps.clone(), MOST_STROKES, None, marks)?;
        progress(sweeps.len())
    }

    fn start(&mut self) {
        self.pages.vacate();
        self.changed.clear();
    }

    fn read_back(&mut self, stock: &mut Stock) -> Result<(), String> {
        let numbers = Vec::from_iter(std::mem::take(&mut self.changed));
        for (&number, tile) in numbers.iter().zip(self.pages.download(&self.device, &numbers)?) {
            stock.put(number, tile);
        }
        Ok(())
    }

    fn traffic(&self) -> Option<Traffic> {
        Some(*self.device.traffic())
    }
}
