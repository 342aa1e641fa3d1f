//! The CPU engine: threads over tiles, vector lanes over rays.
//!
//! Sweeps are gathered into bundles, and the bundles binned by tile. Each tile is then worked alone, in an order
//! that depends only on the sweeps, so the result is the same on any number of threads.
//! Columns are cut last, as a `relief`.

mod bricks;
pub(crate) mod bundles;
mod chains;
mod face;
mod frustum;
mod in_order;
mod kernels;
mod lanes;
mod links;
mod near;
mod outlines;
mod packets;
pub(crate) mod relief;
mod schedule;
mod spans;
mod torus;
mod trees;
mod upright;

use std::cell::RefCell;
use std::ops::Range;
use std::sync::OnceLock;

use fearless_simd::{Level, dispatch};
use prefetch_index::prefetch_index;
use rayon::prelude::*;

use crate::backend::{Backend, Marks, Progress};
use crate::stock::Stock;

use crate::stock::tile::{Draft, NOWHERE, Tile};
use bricks::Union;
use bundles::{Forest, scattered};
pub(crate) use face::{Face, ray_places};
pub(crate) use in_order::removed_by_each;
pub(crate) use lanes::{Lanes, Mask};
use packets::Bench;
use relief::{Holes, Relief, cut_floors};
use schedule::Schedule;
pub(crate) use trees::Root;

/// Tiles run in waves that grow by this factor. Each starts from what the probes measured in those before it.
const WAVE_GROWTH: usize = 4;

/// This bounds the memory of tiles that are held twice.
const LARGEST_WAVE: usize = 1024;

/// So far ahead in a bin, a root is fetched into the cache.
const ROOTS_AHEAD: usize = 8;

type Scratch = (Draft, Union, Holes);

thread_local! {
    static SCRATCH: RefCell<Scratch> = RefCell::default();
}

pub(crate) struct Cpu {
    pub level: Level,
}

impl Default for Cpu {
    fn default() -> Self {
        Self { level: Level::new() }
    }
}

impl Cpu {
    /// Returns the tile, if it has changed, and the marks that go beyond `known`. If the bin `lacks_cuts`, it gives up
    /// where a probe may need them.
    fn work(
        &self,
        stock: &Stock,
        number: usize,
        (roots, bin): (&[Root], &[u32]),
        lacks_cuts: bool,
        known: &Marks,
        (draft, union, _): &mut Scratch,
    ) -> Option<(Option<Tile>, Marks)> {
        let (tile, id, mut found) = (stock.tile(number), stock.grid.tile_id(number), Marks::default());
        let face = Face::new(&stock.grid, id);
        let mut trees = Vec::with_capacity(bin.len());
        dispatch!(self.level, simd => for (index, &root) in bin.iter().enumerate() {
            prefetch_index(roots, bin.get(index + ROOTS_AHEAD).map_or(0, |&later| later as usize));
            trees.push(roots[root as usize].in_tile(simd, &face));
        });
        let mut run = |draft: &mut Draft, [low, high]: [f32; 2]| {
            let near = trees.iter().filter(|tree| tree.extent[0] < high && tree.extent[1] > low);
            let bench = Bench::new(draft, &stock.grid, id, self.level);
            Schedule::run(bench, near, lacks_cuts, &stock.solids, known, &mut found)
        };
        let borders =
            bricks::borders(&trees, [stock.bounds.min, stock.bounds.max].map(|corner| corner[id.along] as f32));
        let (Some(&first), Some(&last)) = (borders.first(), borders.last()) else {
            draft.copy(&tile);
            return Some((run(draft, [-NOWHERE, NOWHERE])?.then(|| draft.to_tile()), found));
        };
        union.clear();
        let mut has_changed = false;
        for ends in [[-NOWHERE, first]].into_iter().chain(borders.array_windows().copied()).chain([[last, NOWHERE]]) {
            let covered = bricks::slice(&tile, ends, draft);
            has_changed |= run(draft, covered)?;
            union.add(draft);
        }
        Some((has_changed.then(|| union.take_tile()), found))
    }

    /// Runs all but the columns, and those too in the tiles where a probe needs them in order. Marks these tiles.
    fn schedule(
        &self,
        stock: &mut Stock,
        roots: &[Root],
        marks: &mut Marks,
        progress: Progress<f64>,
    ) -> Result<Vec<bool>, String> {
        let (has_probes, has_columns) = (roots.iter().any(|root| !root.cuts), roots.iter().any(|root| root.is_column));
        let (bins, full_bins) = (Root::bins(roots, &stock.grid, |root| !root.is_column), OnceLock::new());
        let touched: Vec<usize> = (0..bins.len()).filter(|&tile| !bins[tile].is_empty()).collect();
        let order: Vec<usize> = if has_probes { scattered(&touched).copied().collect() } else { touched };
        let (mut took_all, mut rest) = (vec![false; bins.len()], &order[..]);
        let mut wave_size = if has_probes { 2 * WAVE_GROWTH } else { LARGEST_WAVE };
        while let Some(wave) = rest.split_off(..wave_size.min(rest.len())).filter(|wave| !wave.is_empty()) {
            let work = |number: usize, scratch: &mut Scratch| {
                if let Some(done) = self.work(stock, number, (roots, &bins[number]), has_columns, marks, scratch) {
                    return (done, false);
                }
                let bin = &full_bins.get_or_init(|| Root::bins(roots, &stock.grid, |_| true))[number];
                (self.work(stock, number, (roots, bin), false, marks, scratch).expect("a full bin lacks no cuts"), true)
            };
            for (number, ((tile, found), has_all)) in on_threads(wave, work) {
                tile.into_iter().for_each(|tile| stock.put(number, tile));
                found.0.into_iter().for_each(|(slot, mark)| marks.raise(slot, mark));
                took_all[number] = has_all;
            }
            progress(1.0 - rest.len() as f64 / order.len() as f64)?;
            wave_size = (wave_size * WAVE_GROWTH).min(LARGEST_WAVE);
        }
        Ok(took_all)
    }

    /// Cuts the columns into all tiles but those that are done.
    fn carve(
        &self,
        stock: &mut Stock,
        roots: &[Root],
        is_done: &[bool],
        progress: Progress<f64>,
    ) -> Result<(), String> {
        let relief = Relief::new(stock, roots, self.level);
        let mut tiles = relief.tiles(&stock.grid);
        tiles.retain(|&number| !is_done[number]);
        for (index, wave) in tiles.rchunks(LARGEST_WAVE).enumerate() {
            let work = |number: usize, (.., holes): &mut Scratch| match stock.grid.tile_id(number).along {
                2 => cut_floors(stock, number, relief.floors(number), self.level),
                _ => holes.cut(stock, number, &relief, self.level),
            };
            for (number, tile) in on_threads(wave, work) {
                tile.into_iter().for_each(|tile| stock.put(number, tile));
            }
            progress((index * LARGEST_WAVE + wave.len()) as f64 / tiles.len() as f64)?;
        }
        Ok(())
    }
}

impl Backend for Cpu {
    fn run(
        &mut self,
        stock: &mut Stock,
        sweeps: Range<usize>,
        marks: &mut Marks,
        progress: Progress<usize>,
    ) -> Result<(), String> {
        let covers = marks.covers(&stock.solids);
        let forests = Forest::of(&stock.sweeps, sweeps.clone(), &covers);
        let roots = Root::all(&forests, &stock.solids, &covers);
        let report = |share: f64| progress((sweeps.len() as f64 * share) as usize);
        if !roots.iter().any(|root| root.is_column) {
            return self.schedule(stock, &roots, marks, &report).map(drop);
        }
        let is_done = self.schedule(stock, &roots, marks, &|share| report(share / 2.0))?;
        self.carve(stock, &roots, &is_done, &|share| report(0.5 + share / 2.0))
    }
}

fn on_threads<T: Send>(wave: &[usize], work: impl Fn(usize, &mut Scratch) -> T + Sync) -> Vec<(usize, T)> {
    let mut wave = wave.to_vec();
    // The longest rays come first, so that no thread is left alone with one at the end.
    wave.sort_unstable_by(|a, b| b.cmp(a));
    let on_one = |number: usize| (number, SCRATCH.with_borrow_mut(|scratch| work(number, scratch)));
    wave.into_par_iter().with_max_len(1).map(on_one).collect()
}
