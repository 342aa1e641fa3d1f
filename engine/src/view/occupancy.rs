//! The cells that have a span's end on one of their edges, as a tree of 4 × 4 × 4 bits.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

use super::ends::Ends;
use crate::stock::grid::{TILE, across};
use crate::stock::tile::rays;

/// 16³ cells.
type Brick = [AtomicU64; 64];
/// 64³ cells.
type Chunk = [OnceLock<Box<Brick>>; 64];

pub(super) struct Occupancy {
    counts: [usize; 3],
    chunks: Vec<OnceLock<Box<Chunk>>>,
}

/// A cell's place among the 64 cubes of side `1 << shift` that make the next larger cube.
fn place([x, y, z]: [i32; 3], shift: u32) -> usize {
    (x >> shift & 3 | (y >> shift & 3) << 2 | (z >> shift & 3) << 4) as usize
}

impl Occupancy {
    pub fn new(ends: &Ends) -> Self {
        let counts = ends.grid.counts.map(|count| count / 64 + 1);
        let tree = Self { counts, chunks: (0..counts.iter().product()).map(|_: usize| OnceLock::new()).collect() };
        ends.tiles.par_iter().enumerate().for_each(|(number, tile)| {
            let id = ends.grid.tile_id(number);
            let [u, v] = across(id.along);
            let widths = [(u, 0), (v, 1)].map(|(axis, side)| TILE.min(ends.grid.counts[axis] - id.first[side]));
            // Marks the cells round a patch of rays, a word at a time.
            let mark = |first: [usize; 2], widths: [usize; 2], at: f32| {
                let mut cell = [ends.cell(id.along, at); 3];
                let [us, vs] =
                    [0, 1].map(|side| id.first[side] + first[side]..id.first[side] + first[side] + widths[side] + 1);
                for word_v in vs.start / 4..vs.end.div_ceil(4) {
                    for word_u in us.start / 4..us.end.div_ceil(4) {
                        let mut bits = 0;
                        for row in vs.start.max(4 * word_v)..vs.end.min(4 * word_v + 4) {
                            for column in us.start.max(4 * word_u)..us.end.min(4 * word_u + 4) {
                                (cell[u], cell[v]) = (column as i32, row as i32);
                                bits |= 1 << place(cell, 0);
                            }
                        }
                        tree.set(cell, bits);
                    }
                }
            };
            if tile.are_alike() {
                return tile.of([0, 0]).iter().for_each(|end| mark([0, 0], widths, end.at));
            }
            for ray in rays().filter(|ray| ray[0] < widths[0] && ray[1] < widths[1]) {
                tile.of(ray).iter().for_each(|end| mark(ray, [1, 1], end.at));
            }
        });
        tree
    }

    fn chunk(&self, cell: [i32; 3]) -> &OnceLock<Box<Chunk>> {
        let [x, y, z] = cell.map(|it| it as usize >> 6);
        &self.chunks[(z * self.counts[1] + y) * self.counts[0] + x]
    }

    fn set(&self, cell: [i32; 3], bits: u64) {
        let chunk = self.chunk(cell).get_or_init(|| Box::new(std::array::from_fn(|_| OnceLock::new())));
        let brick = chunk[place(cell, 4)].get_or_init(|| Box::new(std::array::from_fn(|_| AtomicU64::new(0))));
        let word = &brick[place(cell, 2)];
        if word.load(Relaxed) & bits != bits {
            word.fetch_or(bits, Relaxed);
        }
    }

    /// The largest cube round a cell with no surface in it, as a power of two. `None` if the cell has some.
    #[inline]
    pub fn clear_cube(&self, cell: [i32; 3]) -> Option<u32> {
        let Some(chunk) = self.chunk(cell).get() else { return Some(6) };
        let Some(brick) = chunk[place(cell, 4)].get() else { return Some(4) };
        match brick[place(cell, 2)].load(Relaxed) {
            0 => Some(2),
            word => (word >> place(cell, 0) & 1 == 0).then_some(0),
        }
    }
}
