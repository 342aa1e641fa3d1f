//! What the rays say of the lattice: where the surface crosses each edge, and which walls slip between its points.

use std::sync::OnceLock;

use rayon::prelude::*;

use crate::solid::Vec3f;
use crate::stock::grid::{TILE, across};
use crate::stock::tile::{BLANK_FACE, Span, Tile, rays};
use crate::stock::{Stock, Volume};

/// A lattice point, or the cell of which it is the lowest corner. Ray `i` runs through the points `i + 1`, so that
/// there is a layer of points on each side with no material.
pub(super) type Point = [i32; 3];

/// A thinner wall may be nothing but the error of our chords.
const THINNEST_WALL_MM: f32 = 0.01;

/// Tells apart the faces that must not be merged, by the sweep that made them. The blank's have none.
pub(super) type Labeller<'a> = &'a (dyn Fn(Option<usize>) -> u32 + Sync);

pub(super) struct Hermite<'a> {
    pub stock: &'a Stock,
    label: Labeller<'a>,
    /// Untouched tiles, made when first needed.
    blanks: Vec<OnceLock<Tile>>,
    /// Whether the blank is a box, whose rays are all alike but for the outermost.
    is_box: bool,
    first_tiles: [usize; 3],
    tiles_on: [usize; 3],
}

#[derive(Clone, Copy, Default)]
pub(super) struct Crossing {
    pub at: Vec3f,
    /// Outward. Zero where the edge's own ray, grazing the surface, has no end there.
    pub normal: Vec3f,
    pub made_by: Option<u32>,
}

impl<'a> Hermite<'a> {
    pub fn new(stock: &'a Stock, label: Labeller<'a>) -> Self {
        let grid = &stock.grid;
        Self {
            stock,
            label,
            blanks: stock.tiles.iter().map(|_| OnceLock::new()).collect(),
            is_box: matches!(stock.blank.volume, Volume::Box(_)) && grid.counts.iter().all(|&count| count > 2),
            first_tiles: [0, 1, 2].map(|along| grid.tile_numbers(along).start),
            tiles_on: grid.counts.map(|count| count.div_ceil(TILE)),
        }
    }

    fn number(&self, along: usize, [column, row]: [usize; 2]) -> usize {
        self.first_tiles[along] + row * self.tiles_on[across(along)[0]] + column
    }

    #[inline(always)]
    fn tile(&self, along: usize, place: [usize; 2]) -> &Tile {
        self.stock.tiles[self.number(along, place)].as_ref().unwrap_or_else(|| {
            let is_inner = |side: usize| self.is_box && place[side] + 1 < self.tiles_on[across(along)[side]];
            let twin =
                self.number(along, [0, 1].map(|side| if is_inner(side) { place[side].min(1) } else { place[side] }));
            self.blanks[twin].get_or_init(|| self.stock.blank.tile(&self.stock.grid, twin))
        })
    }

    /// Visits the spans of the ray through a point, in no order.
    #[inline(always)]
    pub fn spans(&self, along: usize, through: Point, visit: impl FnMut(Span)) {
        let ([u, v], counts) = (across(along), &self.stock.grid.counts);
        let ray = [(through[u] - 1) as usize, (through[v] - 1) as usize];
        if ray[0] < counts[u] && ray[1] < counts[v] {
            self.tile(along, [ray[0] / TILE, ray[1] / TILE]).spans([ray[0] % TILE, ray[1] % TILE]).for_each(visit);
        }
    }

    /// Whether a square of rays, no wider than a tile, is known to be all alike without looking at them.
    pub fn is_untouched(&self, along: usize, low: Point, width: i32) -> bool {
        let ends =
            across(along).map(|axis| (low[axis] - 1, low[axis] + width - 2, self.stock.grid.counts[axis] as i32));
        let [columns, rows] = ends.map(|(first, last, _)| [first as usize, last as usize]);
        self.is_box
            && ends.iter().all(|&(first, last, count)| first > 0 && last < count - 1)
            && (0..4)
                .all(|it| self.stock.tiles[self.stock.grid.tile_of(along, [columns[it % 2], rows[it / 2]])].is_none())
    }

    /// The first point at or beyond a coordinate.
    #[inline]
    pub fn point_after(&self, axis: usize, coordinate: f32) -> i32 {
        let index = self.stock.grid.index(axis, coordinate);
        let whole = index as i32;
        (whole + i32::from((whole as f32) < index)).clamp(0, self.stock.grid.counts[axis] as i32) + 1
    }

    #[inline]
    pub fn position(&self, point: Point) -> Vec3f {
        let grid = &self.stock.grid;
        let coordinate = |axis: usize| (point[axis] - 1 - (grid.counts[axis] / 2) as i32) as f32 * grid.pitch;
        Vec3f::new(coordinate(0), coordinate(1), coordinate(2))
    }

    /// The span's end on the edge that runs `along` from a point, and what made it. The edge is `leaving` the
    /// material if that point is inside. A thin wall's ends may lie half a pitch beyond their edges.
    #[inline(always)]
    pub fn end(&self, from: Point, along: usize, leaving: bool) -> Option<(f32, u32)> {
        let pitch = self.stock.grid.pitch;
        let (middle, mut reach, mut nearest) = (self.position(from)[along] + pitch / 2.0, 1.6 * pitch, None);
        self.spans(along, from, |span| {
            let end = if leaving { (span.end, span.end_by) } else { (span.start, span.start_by) };
            if (end.0 - middle).abs() < reach {
                (reach, nearest) = ((end.0 - middle).abs(), Some(end));
            }
        });
        nearest
    }

    pub fn crossing(&self, from: Point, along: usize, leaving: bool) -> Crossing {
        match along {
            0 => self.crossing_along(from, 0, leaving),
            1 => self.crossing_along(from, 1, leaving),
            _ => self.crossing_along(from, 2, leaving),
        }
    }

    #[inline(always)]
    fn crossing_along(&self, from: Point, along: usize, leaving: bool) -> Crossing {
        let (mut at, end) = (self.position(from), self.end(from, along, leaving));
        at[along] = end.map_or(at[along] + self.stock.grid.pitch / 2.0, |end| end.0);
        let normal = end.map_or(Vec3f::zeros(), |end| self.stock.normal(end.1, &at));
        let normal = if (normal[along] > 0.0) == leaving { normal } else { -normal };
        Crossing { at, normal, made_by: end.map(|end| end.1) }
    }

    /// For an edge whose own ray has no end there, what made a face beside its inside point.
    pub fn maker_beside(&self, mut from: Point, along: usize, leaving: bool) -> Option<u32> {
        from[along] += i32::from(!leaving);
        (0..3).find_map(|axis| self.end(from, axis, true)).map(|end| end.1)
    }

    pub fn label(&self, made_by: u32) -> u32 {
        (self.label)((made_by & BLANK_FACE == 0).then_some(made_by as usize))
    }

    /// For each span that crosses a wall between two points, the nearer of them. Counting it as inside keeps the wall.
    pub fn thin_wall_points(&self, is_wanted: impl Fn(usize) -> bool + Sync) -> Vec<Point> {
        let (stock, grid) = (self.stock, &self.stock.grid);
        let of_tile = |number: usize| {
            let (id, tile, mut points) = (grid.tile_id(number), stock.tile(number), Vec::new());
            let (along, [u, v]) = (id.along, across(id.along));
            for ray in rays() {
                for span in tile.spans(ray).filter(|it| (THINNEST_WALL_MM..grid.pitch).contains(&(it.end - it.start))) {
                    if self.point_after(along, span.start) != self.point_after(along, span.end) {
                        continue;
                    }
                    // A ray that clips a ridge has a short span too, but its faces do not stand back to back.
                    let facing = |at: f32, made_by: u32| {
                        let normal = stock.normal(made_by, &grid.point(id, ray, at));
                        (normal[along].abs() > 0.3).then(|| normal * normal[along].signum())
                    };
                    let Some(front) = facing(span.start, span.start_by) else { continue };
                    if facing(span.end, span.end_by).is_some_and(|back| back.dot(&front) > 0.9) {
                        let nearest = self.point_after(along, (span.start + span.end - grid.pitch) / 2.0);
                        let mut point = [nearest.min(grid.counts[along] as i32); 3];
                        (point[u], point[v]) = ((id.first[0] + ray[0] + 1) as i32, (id.first[1] + ray[1] + 1) as i32);
                        points.extend((0..3).all(|axis| point[axis] <= grid.counts[axis] as i32).then_some(point));
                    }
                }
            }
            points
        };
        let numbers = (0..stock.tiles.len()).into_par_iter().filter(|&number| is_wanted(number));
        numbers.filter(|&number| !self.is_box || stock.tiles[number].is_some()).flat_map_iter(of_tile).collect()
    }
}
