//! Upright rays under columns: each is cut off at the lowest underside that it meets.

use arrayvec::ArrayVec;
use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, u32x16};

use super::Visit;
use crate::cpu::bundles::BRANCHES;
use crate::cpu::face::Face;
use crate::cpu::lanes::{FAR, Lanes};
use crate::cpu::links::Link;
use crate::cpu::spans::store;
use crate::solid::SLIVER_MM;
use crate::stock::Stock;
use crate::stock::tile::{LANES, NOWHERE, PACKETS, Tile, ones};

/// Returns the tile, if it has changed.
pub(in crate::cpu) fn cut_floors(stock: &Stock, number: usize, visits: &[Visit], level: Level) -> Option<Tile> {
    let (face, mut tile) = (Face::new(&stock.grid, stock.grid.tile_id(number)), stock.tile(number).into_owned());
    dispatch!(level, simd => cut(simd, stock, &face, visits, &mut tile)).then_some(tile)
}

#[inline(always)]
fn cut<S: Simd>(simd: S, stock: &Stock, face: &Face, visits: &[Visit], tile: &mut Tile) -> bool {
    let (mut floors, mut makers) = ([[FAR; LANES]; PACKETS], [[0; LANES]; PACKETS]);
    let rays = face.rays(simd);
    for visit in visits {
        let ((column, sweeps), mut links) = (visit.sweeps(stock), ArrayVec::<Link, BRANCHES>::new());
        for (sweep, number) in sweeps {
            links.push(Link::of_column(face, sweep, &column.end(), number));
        }
        for packet in ones(visit.packets).map(|packet| packet % PACKETS) {
            let (mut floor, rays) = (Lanes::load_array_ref(simd, &floors[packet]), rays.of(packet));
            let mut made_by = u32x16::load_array_ref(simd, &makers[packet]);
            for link in &links {
                let low = link.interval(rays).low;
                made_by = low.simd_lt(floor).select(u32x16::splat(simd, link.number), made_by);
                floor = floor.min(low);
            }
            floor.store_array(&mut floors[packet]);
            made_by.store_array(&mut makers[packet]);
        }
    }
    let mut has_changed = false;
    for (packet, starts, ends) in tile.ends_mut() {
        let (floor, start, end) = (
            Lanes::load_array_ref(simd, &floors[packet]),
            Lanes::load_array_ref(simd, &starts.at),
            Lanes::load_array_ref(simd, &ends.at),
        );
        let met = (end - floor.max(start)).simd_gt(SLIVER_MM);
        let left = (floor - start).simd_gt(SLIVER_MM).select(floor, Lanes::splat(simd, -NOWHERE));
        store(met, left, u32x16::load_array_ref(simd, &makers[packet]), &mut ends.at, &mut ends.made_by);
        has_changed |= met.any_true();
    }
    has_changed
}
