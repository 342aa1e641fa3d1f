//! The cells that have a span's end on one of their edges, as a tree of 4 × 4 × 4 bits.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

use super::ends::Ends;
use crate::stock::grid::{TILE, across};
use crate::stock::tile::rays;

/// 4 × 4 × 4 parts, and a bit for each that has any surface in it.
struct Node<T> {
    used: AtomicU64,
    parts: [T; 64],
}

/// 16³ cells.
type Brick = Node<AtomicU64>;
/// 64³ cells.
type Chunk = Node<OnceLock<Box<Brick>>>;

impl<T: Default> Node<T> {
    fn new() -> Box<Self> {
        Box::new(Self { used: AtomicU64::new(0), parts: std::array::from_fn(|_| T::default()) })
    }

    fn mark(&self, place: usize) -> &T {
        raise(&self.used, 1 << place);
        &self.parts[place]
    }
}

fn raise(word: &AtomicU64, bits: u64) {
    if word.load(Relaxed) & bits != bits {
        word.fetch_or(bits, Relaxed);
    }
}

/// 1 if the 2 × 2 × 2 bits round a place are all clear.
fn is_eighth_clear(word: u64, place: usize) -> u32 {
    u32::from(word >> (place & 0b10_1010) & 0x0033_0033 == 0)
}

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

    #[inline(always)]
    fn chunk(&self, [x, y, z]: [i32; 3]) -> &OnceLock<Box<Chunk>> {
        &self.chunks[((z >> 6) as usize * self.counts[1] + (y >> 6) as usize) * self.counts[0] + (x >> 6) as usize]
    }

    fn set(&self, cell: [i32; 3], bits: u64) {
        let brick = self.chunk(cell).get_or_init(Node::new).mark(place(cell, 4)).get_or_init(Node::new);
        raise(brick.mark(place(cell, 2)), bits);
    }

    /// The largest cube round a cell with no surface in it, as a power of two. `None` if the cell has some.
    #[inline(always)]
    pub fn clear_cube(&self, cell: [i32; 3]) -> Option<u32> {
        let Some(chunk) = self.chunk(cell).get() else { return Some(6) };
        let Some(brick) = chunk.parts[place(cell, 4)].get() else {
            return Some(4 + is_eighth_clear(chunk.used.load(Relaxed), place(cell, 4)));
        };
        let used = brick.used.load(Relaxed);
        if used >> place(cell, 2) & 1 == 0 {
            return Some(2 + is_eighth_clear(used, place(cell, 2)));
        }
        let word = brick.parts[place(cell, 2)].load(Relaxed);
        (word >> place(cell, 0) & 1 == 0).then_some(is_eighth_clear(word, place(cell, 0)))
    }
}
