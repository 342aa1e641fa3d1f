//! The CPU engine: threads over tiles, vector lanes over rays.
//!
//! Sweeps are gathered into bundles, and the bundles binned by tile. Each tile is then worked alone, in an order
//! that depends only on the sweeps, so the result is the same on any number of threads.

mod bricks;
pub(crate) mod bundles;
mod chains;
mod face;
mod frustum;
mod in_order;
mod kernels;
mod lanes;
mod near;
mod outlines;
mod packets;
mod schedule;
mod spans;
mod torus;
mod trees;
mod upright;

use std::cell::RefCell;
use std::ops::Range;

use fearless_simd::{Level, dispatch};
use prefetch_index::prefetch_index;
use rayon::prelude::*;

use crate::backend::{Backend, Marks, Progress};
use crate::solid::Role;
use crate::stock::Stock;

use crate::stock::tile::{Draft, NOWHERE, Tile};
use bricks::Union;
use bundles::{Forest, scattered};
pub(crate) use face::Face;
pub(crate) use in_order::removed_by_each;
use packets::Bench;
use schedule::Schedule;
pub(crate) use trees::Root;

/// Tiles run in waves that grow by this factor. Each starts from what the probes measured in those before it.
const WAVE_GROWTH: usize = 4;

/// This bounds the memory of tiles that are held twice.
const LARGEST_WAVE: usize = 1024;

/// So far ahead in a bin, a root is fetched into the cache.
const ROOTS_AHEAD: usize = 8;

thread_local! {
    static SCRATCH: RefCell<(Draft, Union)> = RefCell::default();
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
    /// Returns the tile, if it has changed, and the marks that go beyond `known`.
    fn work(
        &self,
        stock: &Stock,
        number: usize,
        (roots, bin): (&[Root], &[u32]),
        known: &Marks,
        (draft, union): &mut (Draft, Union),
    ) -> (Option<Tile>, Marks) {
        let (tile, id, mut found) = (stock.tile(number), stock.grid.tile_id(number), Marks::default());
        let face = Face::new(&stock.grid, id);
        let mut trees = Vec::with_capacity(bin.len());
        dispatch!(self.level, simd => for (index, &root) in bin.iter().enumerate() {
            prefetch_index(roots, bin.get(index + ROOTS_AHEAD).map_or(0, |&later| later as usize));
            trees.push(roots[root as usize].in_tile(simd, &face));
        });
        let mut run = |draft: &mut Draft, [low, high]: [f32; 2]| {
            let near = trees.iter().filter(|tree| tree.extent[0] < high && tree.extent[1] > low);

            Schedule::run(Bench::new(draft, &stock.grid, id, self.level), near, &stock.solids, known, &mut found)
        };
        let borders =
            bricks::borders(&trees, [stock.bounds.min, stock.bounds.max].map(|corner| corner[id.along] as f32));
        let (Some(&first), Some(&last)) = (borders.first(), borders.last()) else {
            draft.copy(&tile);
            return (run(draft, [-NOWHERE, NOWHERE]).then(|| draft.to_tile()), found);
        };
        union.clear();
        let mut has_changed = false;
        for ends in [[-NOWHERE, first]].into_iter().chain(borders.array_windows().copied()).chain([[last, NOWHERE]]) {
            let covered = bricks::slice(&tile, ends, draft);
            has_changed |= run(draft, covered);
            union.add(draft);
        }
        (has_changed.then(|| union.take_tile()), found)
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
        let (mut roots, mut bins) = (Vec::new(), vec![Vec::<u32>::new(); stock.tiles.len()]);
        for (forest, nodes @ [root, _]) in
            forests.iter().flat_map(|forest| forest.roots.iter().map(move |root| (forest, root)))
        {
            let solid = root.sweep.solid as usize;
            let Some(cover) = &covers[solid] else { continue };
            let root = Root::new(forest, nodes, cover, stock.solids[solid].role == Role::Cut);
            stock.grid.tiles_through(&root.bounds, |tile| bins[tile].push(roots.len() as u32));
            roots.push(root);
        }
        let has_probes = roots.iter().any(|root| !root.cuts);

        let touched: Vec<usize> = (0..bins.len()).filter(|&tile| !bins[tile].is_empty()).collect();
        let order: Vec<usize> = if has_probes { scattered(&touched).copied().collect() } else { touched };
        let (mut rest, mut wave_size) = (&order[..], if has_probes { 2 * WAVE_GROWTH } else { LARGEST_WAVE });
        while !rest.is_empty() {
            let (wave, later) = rest.split_at(wave_size.min(rest.len()));
            let mut wave = wave.to_vec();
            // The longest rays come first, so that no thread is left alone with one at the end.
            wave.sort_unstable_by(|a, b| b.cmp(a));
            let work = |&number: &usize| {
                SCRATCH.with_borrow_mut(|scratch| self.work(stock, number, (&roots, &bins[number]), marks, scratch))
            };
            let done: Vec<(Option<Tile>, Marks)> = wave.par_iter().with_max_len(1).map(work).collect();
            for (number, (tile, found)) in wave.into_iter().zip(done) {
                tile.into_iter().for_each(|tile| stock.put(number, tile));
                found.0.into_iter().for_each(|(slot, mark)| marks.raise(slot, mark));
            }
            progress(sweeps.len() * (order.len() - later.len()) / order.len())?;
            (rest, wave_size) = (later, wave_size.saturating_mul(WAVE_GROWTH).min(LARGEST_WAVE));
        }
        Ok(())
    }
}
