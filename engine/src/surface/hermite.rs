//! What the rays say of the lattice: which points are inside, and where the surface crosses each edge.

use rayon::prelude::*;

use crate::solid::Vec3f;
use crate::stock::Stock;
use crate::stock::grid::{TILE, across};
use crate::stock::tile::rays;

/// A lattice point. Indices reach one beyond the rays on each side, where there is no material.
pub(super) type Point = [i32; 3];

#[derive(Clone, Copy)]
struct End {
    at: f32,
    made_by: u32,
}

/// A tile's span ends, in order along each ray: a start, an end, a start...
struct SortedTile {
    firsts: Vec<u32>,
    ends: Vec<End>,
}

pub(super) struct Hermite<'a> {
    pub stock: &'a Stock,
    tiles: Vec<SortedTile>,
}

#[derive(Clone, Copy)]
pub(super) struct Crossing {
    pub at: Vec3f,
    /// Zero where the edge's own ray, grazing the surface, has no end there.
    pub normal: Vec3f,
}

impl<'a> Hermite<'a> {
    pub fn new(stock: &'a Stock) -> Self {
        let sort = |number: usize| {
            let (tile, mut spans) = (stock.tile(number), Vec::new());
            let mut sorted = SortedTile { firsts: vec![0], ends: Vec::new() };
            for ray in rays() {
                spans.extend(tile.spans(ray));
                spans.sort_by(|a, b| a.start.total_cmp(&b.start));
                for span in spans.drain(..) {
                    sorted.ends.extend([
                        End { at: span.start, made_by: span.start_by },
                        End { at: span.end, made_by: span.end_by },
                    ]);
                }
                sorted.firsts.push(sorted.ends.len() as u32);
            }
            sorted
        };
        Self { stock, tiles: (0..stock.tiles.len()).into_par_iter().map(sort).collect() }
    }

    fn ends(&self, along: usize, through: Point) -> &[End] {
        let (grid, [u, v]) = (&self.stock.grid, across(along));
        let ray = [through[u] as usize, through[v] as usize];
        if ray[0] >= grid.counts[u] || ray[1] >= grid.counts[v] {
            return &[];
        }
        let (tile, index) = (&self.tiles[grid.tile_of(along, ray)], ray[1] % TILE * TILE + ray[0] % TILE);
        &tile.ends[tile.firsts[index] as usize..tile.firsts[index + 1] as usize]
    }

    /// The heights at which a column changes: each is the first point inside, or the first outside again.
    /// Only the rays along Z decide what is inside, so the lattice cannot contradict itself.
    pub fn column(&self, x: i32, y: i32, changes: &mut Vec<i32>) {
        let (grid, first) = (&self.stock.grid, changes.len());
        for end in self.ends(2, [x, y, 0]) {
            let height = (grid.index(2, end.at).ceil() as i32).clamp(0, grid.counts[2] as i32);
            if changes.len() > first && changes.last() == Some(&height) {
                changes.pop();
            } else {
                changes.push(height);
            }
        }
    }

    pub fn position(&self, point: Point) -> Vec3f {
        let grid = &self.stock.grid;
        Vec3f::from_fn(|axis, _| grid.coordinate(axis, 0) + point[axis] as f32 * grid.pitch)
    }

    /// On the edge that runs `along` from a point. It is `leaving` the material if that point is inside.
    pub fn crossing(&self, from: Point, along: usize, leaving: bool) -> Crossing {
        let (mut at, pitch, ends) = (self.position(from), self.stock.grid.pitch, self.ends(along, from));
        let middle = at[along] + pitch / 2.0;
        let first = ends.partition_point(|end| end.at < middle - 0.6 * pitch);
        let near = (first..ends.len()).take_while(|&index| ends[index].at <= middle + 0.6 * pitch);
        let nearest = near.filter(|index| (index % 2 == 1) == leaving).map(|index| ends[index]).next();
        at[along] = nearest.map_or(middle, |end| end.at);
        Crossing { at, normal: nearest.map_or(Vec3f::zeros(), |end| self.stock.normal(end.made_by, &at)) }
    }
}
