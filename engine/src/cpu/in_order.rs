//! Cuts in program order, which is slow but tells what each one takes.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};
use rayon::prelude::*;

use super::face::Packets;
use super::lanes::{FAR, Lanes};
use super::links::Link;
use super::packets::{Action, Bench};
use super::spans::weigh;
use crate::column::Column;
use crate::solid::{Form, Sweep};
use crate::stock::Stock;
use crate::stock::tile::{Draft, PACKETS, ones};

/// The volume that each of the stock's sweeps takes from the blank, as the mean of the three sets of rays.
pub(crate) fn removed_by_each(stock: &Stock) -> Vec<f32> {
    let (grid, level) = (&stock.grid, Level::new());
    let form = |number: u32| &stock.solids[stock.sweeps[number as usize].solid as usize].form;
    let mut bins = vec![Vec::new(); grid.tile_count()];
    for (sweep, number) in stock.sweeps.iter().zip(0..) {
        grid.tiles_through(&sweep.bounds(form(number)), |tile| bins[tile].push((number, 0.0)));
    }
    bins.par_iter_mut().enumerate().filter(|(_, bin)| !bin.is_empty()).for_each_init(
        Draft::default,
        |tile, (number, bin)| {
            tile.copy(&stock.blank.tile(grid, number));
            let mut bench = Bench::new(tile, grid, grid.tile_id(number), level);
            dispatch!(level, simd => for (number, length_mm) in bin {
                let (sweep, form) = (&stock.sweeps[*number as usize], form(*number));
                *length_mm = if let Form::Column(column) = form {
                    bench.weigh_column(simd, sweep, column)
                } else {
                    bench.apply(sweep, form, Packets::MAX, Action::Weigh);
                    std::mem::take(&mut bench.weighed_mm)
                };
            });
        },
    );
    let mut volumes = vec![0.0; stock.sweeps.len()];
    for &(number, length_mm) in bins.iter().flatten() {
        volumes[number as usize] += length_mm * grid.pitch * grid.pitch / 3.0;
    }
    volumes
}

impl Bench<'_> {
    /// Cuts with tip and flank at once. Returns the length that they take.
    #[inline(always)]
    fn weigh_column<S: Simd>(&mut self, simd: S, sweep: &Sweep, column: &Column) -> f32 {
        let ([low, high], face) = (sweep.bounds(&Form::Column(*column)), &self.face);
        let packets = self.occupied & face.packets_within(simd, &face.in_rays(&low), &face.in_rays(&high));
        if packets == 0 {
            return 0.0;
        }
        let end = Link::of_column(face, sweep, &column.end(), 0);
        let flank =
            (column.tip().is_some() && !face.is_upright()).then(|| Link::of_column(face, sweep, &column.flank(), 0));
        let (rays, mut weighed, mut met) = (face.rays(simd), Lanes::splat(simd, 0.0), 0);
        let reach = if face.is_upright() { FAR / 2.0 } else { 0.0 };
        for packet in ones(packets) {
            let mut interval = end.interval(rays.of(packet));
            interval.high += reach;
            if let Some(flank) = &flank {
                interval = interval.hull(flank.interval(rays.of(packet)));
            }
            met |= u64::from(weigh(&mut self.tile.packets[packet % PACKETS], interval, &mut weighed)) << packet;
        }
        self.note_cut(met);
        weighed.reduce_sum()
    }
}
