//! Cuts in program order, which is slow but tells what each one takes.

use fearless_simd::Level;
use rayon::prelude::*;

use super::face::Packets;
use super::packets::{Action, Bench};
use crate::stock::Stock;
use crate::stock::tile::Draft;

/// The volume that each of the stock's sweeps takes from the blank, as the mean of the three sets of rays.
pub(crate) fn removed_by_each(stock: &Stock) -> Vec<f32> {
    let (grid, level) = (&stock.grid, Level::new());
    let form = |number: u32| &stock.solids[stock.sweeps[number as usize].solid as usize].form;
    let mut bins = vec![Vec::new(); grid.tile_count()];
    for (sweep, number) in stock.sweeps.iter().zip(0..) {
        grid.tiles_through(&sweep.bounds(form(number)), |tile| bins[tile].push((number, 0.0)));
    }
    bins.par_iter_mut().enumerate().filter(|(_, bin)| !bin.is_empty()).for_each(|(number, bin)| {
        let mut tile = Draft::default();
        tile.copy(&stock.blank.tile(grid, number));
        let mut bench = Bench::new(&mut tile, grid, grid.tile_id(number), level);
        for (number, length_mm) in bin {
            bench.apply(&stock.sweeps[*number as usize], form(*number), Packets::MAX, Action::Weigh);
            *length_mm = std::mem::take(&mut bench.weighed_mm);
        }
    });
    let mut volumes = vec![0.0; stock.sweeps.len()];
    for &(number, length_mm) in bins.iter().flatten() {
        volumes[number as usize] += length_mm * grid.pitch * grid.pitch / 3.0;
    }
    volumes
}
