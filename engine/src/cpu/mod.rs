//! The CPU engine: threads over tiles, vector lanes over rays.
//!
//! Sweeps are gathered into bundles, and the bundles binned by tile. Each tile is then worked alone, in an order
//! that depends only on the sweeps, so the result is the same on any number of threads.

mod bundles;
mod frustum;
mod in_order;
mod kernels;
mod lanes;
mod packets;
mod schedule;
mod torus;

use std::ops::Range;

use fearless_simd::Level;
use rayon::prelude::*;

use crate::backend::{Backend, Marks};
use crate::solid::Role;
use crate::stock::Stock;
use bundles::Forest;
pub(crate) use in_order::removed_by_each;
use packets::Bench;
use schedule::{Schedule, Tree, scattered};

const SWEEPS_PER_FOREST: usize = 8192;
/// Tiles run in waves that grow by this factor. Each starts from what the probes measured in those before it.
const WAVE_GROWTH: usize = 4;

pub(crate) struct Cpu {
    pub level: Level,
}

impl Default for Cpu {
    fn default() -> Self {
        Self { level: Level::new() }
    }
}

impl Backend for Cpu {
    fn run(
        &mut self,
        stock: &mut Stock,
        sweeps: Range<usize>,
        marks: &mut Marks,
        progress: &dyn Fn(usize),
    ) -> Result<(), String> {
        let Stock { grid, blank, tiles, removed, solids, .. } = stock;
        let covers = marks.covers(solids);
        let chunks = stock.sweeps[sweeps.clone()].par_chunks(SWEEPS_PER_FOREST).enumerate();
        let forests: Vec<Forest> = chunks
            .map(|(index, chunk)| Forest::new(chunk, (sweeps.start + index * SWEEPS_PER_FOREST) as u32, &covers))
            .collect();

        let mut bins: Vec<Vec<Tree>> = vec![Vec::new(); tiles.len()];
        let mut has_probes = false;
        for (forest, [root, sample]) in
            forests.iter().flat_map(|forest| forest.roots.iter().map(move |root| (forest, root)))
        {
            let solid = root.sweep.solid as usize;
            has_probes |= solids[solid].role != Role::Cut;
            if let Some(cover) = &covers[solid] {
                grid.tiles_through(&root.sweep.bounds(&root.hull(cover)), |tile| {
                    bins[tile].push(Tree { forest, root, sample })
                });
            }
        }

        let touched: Vec<usize> = (0..bins.len()).filter(|&tile| !bins[tile].is_empty()).collect();
        let order: Vec<usize> = if has_probes { scattered(&touched).copied().collect() } else { touched };
        let (mut rest, mut wave_size) = (&order[..], if has_probes { 2 * WAVE_GROWTH } else { usize::MAX });
        while !rest.is_empty() {
            let (wave, later) = rest.split_at(wave_size.min(rest.len()));
            let mut work: Vec<_> =
                wave.iter().map(|&number| (number, tiles[number].take(), Marks::default())).collect();
            work.sort_by_key(|(number, ..)| *number);
            work.par_iter_mut().with_max_len(4).for_each(|(number, tile, found)| {
                let tile = tile.get_or_insert_with(|| blank.tile(grid, *number));
                *found = Schedule::run(
                    Bench::new(tile, grid, grid.tile_id(*number), self.level),
                    &bins[*number],
                    solids,
                    marks,
                );
                tile.compact();
            });
            for (number, tile, found) in work {
                tiles[number] = tile;
                removed[number].take();
                found.0.into_iter().for_each(|(slot, mark)| marks.raise(slot, mark));
            }
            progress(sweeps.len() * (order.len() - later.len()) / order.len());
            (rest, wave_size) = (later, wave_size.saturating_mul(WAVE_GROWTH));
        }
        Ok(())
    }

    fn finish(&mut self, _: &mut Stock) -> Result<(), String> {
        Ok(())
    }
}
