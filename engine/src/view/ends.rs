//! The ends of every ray's spans, in order, for looking up.

use rayon::prelude::*;

use crate::stock::Stock;
use crate::stock::grid::{Grid, TILE, across};
use crate::stock::tile::rays;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct End {
    /// Along the ray, in the stock frame.
    pub at: f32,
    pub made_by: u32,
}

/// Along each ray come a start, an end, a start...
pub(super) struct TileEnds {
    /// Where each ray's ends start. Empty if all rays are alike, as on most of a large panel.
    firsts: Vec<u32>,
    ends: Vec<End>,
}

impl TileEnds {
    fn new(stock: &Stock, number: usize) -> Self {
        let (tile, mut spans) = (stock.tile(number), Vec::new());
        let (mut firsts, mut ends) = (Vec::with_capacity(TILE * TILE + 1), Vec::with_capacity(2 * TILE * TILE));
        firsts.push(0);
        for ray in rays() {
            spans.extend(tile.spans(ray));
            spans.sort_unstable_by(|a, b| a.start.total_cmp(&b.start));
            for span in spans.drain(..) {
                ends.extend([
                    End { at: span.start, made_by: span.start_by },
                    End { at: span.end, made_by: span.end_by },
                ]);
            }
            firsts.push(ends.len() as u32);
        }
        let first = &ends[..firsts[1] as usize];
        if firsts.windows(2).all(|pair| ends[pair[0] as usize..pair[1] as usize] == *first) {
            return Self { firsts: Vec::new(), ends: first.to_vec() };
        }
        ends.shrink_to_fit();
        Self { firsts, ends }
    }

    pub fn are_alike(&self) -> bool {
        self.firsts.is_empty()
    }

    pub fn of(&self, [u, v]: [usize; 2]) -> &[End] {
        match self.firsts.get(v * TILE + u..v * TILE + u + 2) {
            Some(range) => &self.ends[range[0] as usize..range[1] as usize],
            None => &self.ends,
        }
    }
}

/// In *lattice coordinates* the rays lie at 1, 2, 3... and a cell is named by its lowest corner.
pub(super) struct Ends<'a> {
    pub grid: &'a Grid,
    pub tiles: Vec<TileEnds>,
    /// For each set of rays, its first tile and the tiles in a row.
    layout: [[usize; 2]; 3],
}

impl<'a> Ends<'a> {
    pub fn new(stock: &'a Stock) -> Self {
        let grid = &stock.grid;
        let layout =
            [0, 1, 2].map(|along| [grid.tile_numbers(along).start, grid.counts[across(along)[0]].div_ceil(TILE)]);
        Self {
            grid,
            layout,
            tiles: (0..grid.tile_count()).into_par_iter().map(|it| TileEnds::new(stock, it)).collect(),
        }
    }

    pub fn to_lattice(&self, axis: usize, coordinate: f32) -> f32 {
        self.grid.index(axis, coordinate) + 1.0
    }

    pub fn to_stock(&self, axis: usize, lattice: i32) -> f32 {
        (self.grid.centred(axis, lattice as usize) - 1.0) * self.grid.pitch
    }

    /// The cell that a coordinate lies in, along one axis.
    pub fn cell(&self, axis: usize, coordinate: f32) -> i32 {
        (self.to_lattice(axis, coordinate) as i32).clamp(0, self.grid.counts[axis] as i32)
    }

    /// Those of the ray through a lattice point.
    pub fn on(&self, along: usize, point: [i32; 3]) -> &[End] {
        let [u, v] = across(along);
        let ray = [(point[u] - 1) as usize, (point[v] - 1) as usize];
        if ray[0] >= self.grid.counts[u] || ray[1] >= self.grid.counts[v] {
            return &[];
        }
        let [first, width] = self.layout[along];
        self.tiles[first + ray[1] / TILE * width + ray[0] / TILE].of([ray[0] % TILE, ray[1] % TILE])
    }

    /// For a cell with no surface in it.
    pub fn is_solid(&self, cell: [i32; 3]) -> bool {
        let middle = self.to_stock(2, cell[2]) + self.grid.pitch / 2.0;
        self.on(2, cell).iter().filter(|end| end.at < middle).count() % 2 == 1
    }
}
