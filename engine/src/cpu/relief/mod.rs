//! Cuts by [`Column`]s, which leave a relief: above each point, all is air from some height up.
//!
//! So it can be known beforehand where each of them matters. The stock is seen from above in *cells*, one for each
//! packet of upright rays. A cell's *roof* is a height above which one column clears all of it. A sweep matters only in
//! the few cells where it dips below the roof, and there only to the rays at those heights. Each tile gets a list of
//! such *visits*, and level rays also the *air* above the roofs.
//!
//! The air ends at a cell's border, inside the column that made the roof. That column dips below the next cell's roof,
//! so it is visited there, and no end of the air is left in the stock.

mod floors;
mod holes;
mod plot;
mod roof;
mod underside;

use std::ops::Range;

use fearless_simd::Level;
use rayon::prelude::*;

use super::face::Packets;
use super::trees::Root;
use crate::column::Column;
use crate::solid::{Form, Sweep};
use crate::stock::Stock;
use crate::stock::grid::{Grid, TILE, TileId};
use crate::stock::tile::{PACKET, PACKETS_ACROSS};
pub(super) use floors::cut_floors;
pub(super) use holes::Holes;
use plot::Plot;

/// A few sweeps of one column, and the packets of a tile in which they matter.
#[derive(Clone, Copy)]
pub(crate) struct Visit {
    /// The numbers of its first and last sweep. Those of other solids may lie between.
    pub first: u32,
    pub last: u32,
    pub packets: Packets,
}

pub(crate) struct Relief {
    /// By tile.
    plots: Vec<Option<Box<Plot>>>,
}

/// Cells overlap by this. It exceeds the lattice's nudge, so the outer ones cover the blank's faces.
fn margin_mm(grid: &Grid) -> f32 {
    0.01 + grid.pitch / 100.0
}

impl Visit {
    /// Its column, and its sweeps with their numbers.
    #[inline(always)]
    pub fn sweeps<'a>(&self, stock: &'a Stock) -> (Column, impl Iterator<Item = (&'a Sweep, u32)> + Clone + use<'a>) {
        let sweeps = &stock.sweeps[self.first as usize..=self.last as usize];
        let solid = sweeps[0].solid;
        let Form::Column(column) = stock.solids[solid as usize].form else { unreachable!("only columns visit") };
        (column, sweeps.iter().zip(self.first..).filter(move |(sweep, _)| sweep.solid == solid))
    }
}

impl Relief {
    /// Of those `roots` that are columns.
    pub fn new(stock: &Stock, roots: &[Root], level: Level) -> Self {
        let grid = &stock.grid;
        let mut bins = vec![Vec::new(); grid.tile_numbers(2).len()];
        for (root, index) in roots.iter().zip(0_u32..).filter(|(root, _)| root.is_column) {
            grid.upright_tiles_through(&roof::on_cells(grid, &root.bounds), |tile| bins[tile].push(index));
        }
        let survey = |(number, bin): (usize, Vec<u32>)| {
            (!bin.is_empty()).then(|| Box::new(roof::survey(stock, number, roots, &bin, level)))
        };
        Self { plots: bins.into_par_iter().with_max_len(8).enumerate().map(survey).collect() }
    }

    /// Those that may be cut, in order.
    pub fn tiles(&self, grid: &Grid) -> Vec<usize> {
        let (mut is_cut, storeys) = (vec![false; grid.tile_count()], grid.tiles_on(2));
        for (number, plot) in self.plots.iter().enumerate().filter_map(|(number, it)| Some((number, it.as_ref()?))) {
            let [x, y] = grid.tile_id(number).first;
            is_cut[number] = !plot.floors.is_empty();
            for (along, walls) in plot.walls.iter().enumerate() {
                let lowest = (storeys - walls.len()).min(plot.lowest_air as usize / TILE);
                for z in (lowest..storeys).map(|storey| storey * TILE) {
                    is_cut[grid.tile_of(along, [[y, z], [z, x]][along])] = true;
                }
            }
        }
        (0..is_cut.len()).filter(|&number| is_cut[number]).collect()
    }

    pub fn floors(&self, number: usize) -> &[Visit] {
        self.plots[number].as_ref().map_or(&[], |plot| &plot.floors)
    }

    /// The plots that a tile of level rays runs through, in order.
    fn line(&self, grid: &Grid, id: TileId) -> impl Iterator<Item = Option<&Plot>> {
        let (side, width) = (id.first[id.along] / TILE, grid.tiles_on(0));
        let (first, stride) = if id.along == 0 { (side * width, 1) } else { (side, width) };
        self.plots[first..].iter().step_by(stride).take(grid.tiles_on(id.along)).map(Option::as_deref)
    }

    /// The visits to a tile of level rays, in order along them, so that most continue the hole of the one before.
    pub fn walls(&self, stock: &Stock, id: TileId) -> Vec<Visit> {
        let from_top = stock.grid.tiles_on(2) - 1 - id.first[1 - id.along] / TILE;
        let own = self.line(&stock.grid, id).flatten().filter_map(|plot| plot.walls[id.along].get(from_top));
        let place = |visit: &Visit| {
            let [first, last] = [visit.first, visit.last].map(|number| &stock.sweeps[number as usize]);
            let middle = (first.from[id.along] + last.from[id.along] + last.travel[id.along]) / 2.0;
            (((middle / stock.grid.pitch * 16.0) as i64) << 32 | i64::from(visit.first), *visit)
        };
        let mut visits: Vec<(i64, Visit)> = own.flatten().map(place).collect();
        visits.sort_unstable_by_key(|(place, _)| *place);
        // A sweep comes once from each plot that it crosses.
        let merged = |same: &[(i64, Visit)]| Visit {
            packets: same.iter().fold(0, |packets, (_, visit)| packets | visit.packets),
            ..same[0].1
        };
        visits.chunk_by(|a, b| a.0 == b.0).map(merged).collect()
    }

    /// Gives each stretch of air in a tile of level rays, in order along them. It holds for the rays that run
    /// through one row of cells: `add` hears that row, the rays' heights in the tile, and the ends.
    pub fn air(&self, grid: &Grid, id: TileId, mut add: impl FnMut(usize, Range<usize>, [f32; 2])) {
        let (bottom, reach_mm) = (id.first[1 - id.along] as u32, margin_mm(grid) / 2.0);
        let (mut lowests, mut starts) = ([TILE; PACKETS_ACROSS], [[0.0; TILE]; PACKETS_ACROSS]);
        for (index, plot) in self.line(grid, id).chain([None]).enumerate() {
            let plot = plot.filter(|plot| plot.lowest_air < bottom + TILE as u32);
            for cell in 0..if plot.is_some() { PACKETS_ACROSS } else { 1 } {
                let border = (grid.centred(id.along, index * TILE + cell * PACKET) - 0.5) * grid.pitch;
                for (row, (before, starts)) in lowests.iter_mut().zip(&mut starts).enumerate() {
                    let packet = if id.along == 0 { row * PACKETS_ACROSS + cell } else { cell * PACKETS_ACROSS + row };
                    let lowest = plot.map_or(TILE, |plot| TILE.min(plot.air[packet].saturating_sub(bottom) as usize));
                    (lowest..*before).for_each(|height| starts[height] = border - reach_mm);
                    for same in starts[*before..lowest.max(*before)].chunk_by(|a, b| a == b) {
                        add(row, *before..*before + same.len(), [same[0], border + reach_mm]);
                        *before += same.len();
                    }
                    *before = lowest;
                }
            }
        }
    }
}
