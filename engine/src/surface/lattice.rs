//! Which lattice points are inside, and where the surface is a level *plate* that needs no cells.
//!
//! The lattice is cut into upright *towers* of [`SIDE`] × [`SIDE`] cells. Only the rays along Z and the list of thin
//! walls decide what is inside, so the lattice cannot contradict itself.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::hermite::{Hermite, Point};
use crate::solid::Vec3f;
use crate::stock::grid::{Grid, across};

/// Of a tower and of a plate, in cells.
pub(super) const SIDE: i32 = 16;
/// The points of `SIDE` cells and of one more cell at each end.
const WINDOW: i32 = SIDE + 3;
/// Ends that differ by no more than this lie in one plane.
pub(super) const LEVEL_MM: f32 = 1e-4;

/// A square of cells, one thick, in which the surface is a plane square to an axis. So it is in the cells all round.
/// They share one vertex.
#[derive(Clone, Copy)]
pub(super) struct Plate {
    /// Its highest cell.
    pub last: Point,
    pub along: usize,
    pub leaving: bool,
    pub centre: Vec3f,
    pub label: u32,
}

#[derive(Default)]
pub(super) struct Tower {
    /// Sorted by axis and last cell.
    pub plates: Vec<Plate>,
    /// Whether plates are all the surface that it has.
    pub is_plain: bool,
}

/// The cell that names the plate along an axis, if a cell is part of one.
pub(super) fn last_of_plate(cell: Point, along: usize) -> Point {
    let mut last = cell.map(|it| it | (SIDE - 1));
    last[along] = cell[along];
    last
}

impl Tower {
    #[inline]
    pub fn plate(&self, cell: Point, along: usize) -> Option<&Plate> {
        let key = (along, last_of_plate(cell, along));
        self.plates.binary_search_by_key(&key, |plate| (plate.along, plate.last)).ok().map(|it| &self.plates[it])
    }
}

/// A bit for each point in and round a tower, set if it is inside.
#[derive(Default)]
pub(super) struct Signs {
    low: [i32; 2],
    /// In each column. The last is always empty.
    pub words: usize,
    bits: Vec<u64>,
}

impl Signs {
    #[inline]
    fn first_word(&self, x: i32, y: i32) -> usize {
        ((y - self.low[1]) * WINDOW + x - self.low[0]) as usize * self.words
    }

    #[inline]
    pub fn column(&self, x: i32, y: i32) -> &[u64] {
        &self.bits[self.first_word(x, y)..][..self.words]
    }

    /// The 64 points from a height upwards.
    #[inline]
    pub fn above(&self, [x, y, z]: Point) -> u64 {
        let word = self.first_word(x, y) + z as usize / 64;
        ((u128::from(self.bits[word + 1]) << 64 | u128::from(self.bits[word])) >> (z % 64)) as u64
    }

    /// The inside corners of a cell.
    #[inline]
    pub fn pattern(&self, [x, y, z]: Point) -> u8 {
        (0..4).fold(0, |pattern, corner| {
            let pair = self.above([x + (corner & 1), y + (corner >> 1), z]) as u8;
            pattern | (pair & 1 | (pair & 2) << 3) << corner
        })
    }

    /// Of the 64 edges along an axis from a point and those above it, the ones that enter and that leave the material.
    #[inline]
    pub fn crossed(&self, from: Point, along: usize) -> [u64; 2] {
        let mut to = from;
        to[along] += 1;
        let (here, there) = (self.above(from), self.above(to));
        [there & !here, here & !there]
    }

    /// The same along each axis, from the start of a word.
    #[inline]
    pub fn crossed_in_word(&self, x: i32, y: i32, word: usize) -> [[u64; 2]; 3] {
        let word = self.first_word(x, y) + word;
        let (here, crossed) = (self.bits[word], |here: u64, there: u64| [there & !here, here & !there]);
        [
            crossed(here, self.bits[word + self.words]),
            crossed(here, self.bits[word + WINDOW as usize * self.words]),
            crossed(here, here >> 1 | self.bits[word + 1] << 63),
        ]
    }
}

/// The numbers of the bits that are set.
pub(super) fn ones(mut bits: u64) -> impl Iterator<Item = i32> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| bits.trailing_zeros() as i32);
        bits &= bits.wrapping_sub(1);
        lowest
    })
}

pub(super) struct Lattice<'a> {
    pub hermite: Hermite<'a>,
    /// Towers along X and Y.
    pub counts: [i32; 2],
    towers: Vec<Tower>,
    /// The points that stand for thin walls, by each tower that sees them.
    thin_walls: FxHashMap<[i32; 2], Vec<Point>>,
}

impl<'a> Lattice<'a> {
    pub fn towers_of(grid: &Grid) -> [i32; 2] {
        [0, 1].map(|axis| grid.counts[axis] as i32 / SIDE + 1)
    }

    /// Enough of it to contour some squares of towers, each given by its first tower.
    pub fn new(hermite: Hermite<'a>, firsts: &[[i32; 2]], width: i32) -> Self {
        let (grid, counts) = (&hermite.stock.grid, Self::towers_of(&hermite.stock.grid));
        let mut has_tower = vec![false; (counts[0] * counts[1]) as usize];
        let mut has_tile = vec![false; grid.tile_count()];
        for first in firsts {
            let [columns, rows] = [0, 1].map(|axis| (first[axis] - 1).max(0)..counts[axis].min(first[axis] + width));
            for row in rows {
                columns.clone().for_each(|column| has_tower[(row * counts[0] + column) as usize] = true);
            }
            let corner = |towers: i32, cells: i32, z: i32| {
                hermite.position([(first[0] + towers) * SIDE + cells, (first[1] + towers) * SIDE + cells, z])
            };
            let reach = [corner(-1, -4, 0), corner(width, 4, grid.counts[2] as i32 + 1)];
            grid.tiles_through(&reach, |tile| has_tile[tile] = true);
        }
        let mut thin_walls: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for point in hermite.thin_wall_points(|tile| has_tile[tile]) {
            let [columns, rows] = [0, 1].map(|axis| (point[axis] - 2).max(0) / SIDE..=(point[axis] + 1) / SIDE);
            for row in rows {
                columns.clone().for_each(|column| thin_walls.entry([column, row]).or_default().push(point));
            }
        }
        let mut lattice = Self { hermite, counts, towers: Vec::new(), thin_walls };
        let survey = |signs: &mut Signs, index: i32| match has_tower[index as usize] {
            true => lattice.survey([index % counts[0], index / counts[0]], signs),
            false => Tower::default(),
        };
        lattice.towers = (0..counts[0] * counts[1]).into_par_iter().map_init(Signs::default, survey).collect();
        lattice
    }

    #[inline]
    pub fn tower(&self, [column, row]: [i32; 2]) -> &Tower {
        &self.towers[(row * self.counts[0] + column) as usize]
    }

    pub fn read(&self, tower: [i32; 2], signs: &mut Signs) {
        self.read_columns(tower, WINDOW * WINDOW, signs);
        for &[x, y, z] in self.thin_walls.get(&tower).into_iter().flatten() {
            let word = signs.first_word(x, y) + z as usize / 64;
            signs.bits[word] |= 1 << (z % 64);
        }
    }

    fn read_columns(&self, tower: [i32; 2], columns: i32, signs: &mut Signs) {
        let hermite = &self.hermite;
        (signs.low, signs.words) = (tower.map(|it| it * SIDE - 1), (hermite.stock.grid.counts[2] + 1) / 64 + 2);
        signs.bits.clear();
        signs.bits.resize(columns as usize * signs.words, 0);
        for (index, column) in (0..).zip(signs.bits.chunks_exact_mut(signs.words)) {
            hermite.spans(2, [signs.low[0] + index % WINDOW, signs.low[1] + index / WINDOW, 0], |span| {
                let [first, end] = [span.start, span.end].map(|at| hermite.point_after(2, at) as usize);
                for (word, bits) in column.iter_mut().enumerate().take(end.div_ceil(64)).skip(first / 64) {
                    *bits |=
                        u64::MAX << first.saturating_sub(64 * word) & u64::MAX >> (64 * word + 64).saturating_sub(end);
                }
            });
        }
    }

    fn survey(&self, tower: [i32; 2], signs: &mut Signs) -> Tower {
        let [x, y] = tower.map(|it| it * SIDE);
        let is_untouched =
            self.hermite.is_untouched(2, [x - 1, y - 1, 0], WINDOW) && !self.thin_walls.contains_key(&tower);
        let width = if is_untouched { 1 } else { WINDOW };
        if is_untouched {
            self.read_columns(tower, 1, signs)
        } else {
            self.read(tower, signs)
        }
        let columns = || (0..width * width).map(|it| [x - 1 + it % width, y - 1 + it / width]);
        let is_upright_alike = columns().all(|it| signs.column(it[0], it[1]) == signs.column(x - 1, y - 1));

        let (mut plates, mut is_plain) = (Vec::new(), is_upright_alike);
        for z in (0..signs.words as i32 - 1).map(|word| 64 * word) {
            let everywhere = common(columns().map(|it| signs.crossed([it[0], it[1], z], 2)));
            for (leaving, layers) in [false, true].into_iter().zip(everywhere) {
                for layer in ones(layers) {
                    let plate = self.plate([x, y, z + layer], 2, leaving);
                    is_plain &= plate.is_some();
                    plates.extend(plate);
                }
            }
        }
        if !is_upright_alike {
            self.find_upright_plates([x, y], signs, &mut plates);
        }
        plates.sort_unstable_by_key(|plate| (plate.along, plate.last));
        plates.shrink_to_fit();
        Tower { plates, is_plain }
    }

    fn find_upright_plates(&self, low: [i32; 2], signs: &Signs, plates: &mut Vec<Plate>) {
        const TALL: u64 = (1 << WINDOW) - 1;
        // One word holds the windows of three plates, one above the other.
        for z in (SIDE..self.hermite.stock.grid.counts[2] as i32).step_by(3 * SIDE as usize) {
            for (along, layer) in (0..2).flat_map(|along| (0..SIDE).map(move |layer| (along, layer))) {
                let mut first = [low[0], low[1], z];
                first[along] += layer;
                let everywhere = common((-1..WINDOW - 1).map(|step| {
                    let mut from = [first[0], first[1], z - 1];
                    from[1 - along] += step;
                    signs.crossed(from, along)
                }));
                for (leaving, heights) in [false, true].into_iter().zip(everywhere) {
                    let full = [0, SIDE, 2 * SIDE].into_iter().filter(|up| heights >> up & TALL == TALL);
                    plates.extend(full.filter_map(|up| self.plate([first[0], first[1], z + up], along, leaving)));
                }
            }
        }
    }

    /// The plate from a first cell, if all the rays in and round it end alike.
    fn plate(&self, first: Point, along: usize, leaving: bool) -> Option<Plate> {
        let (hermite, [u, v]) = (&self.hermite, across(along));
        let from = |index: i32| {
            let mut from = first;
            (from[u], from[v]) = (first[u] - 1 + index % WINDOW, first[v] - 1 + index / WINDOW);
            from
        };
        let (at, made_by) = hermite.end(first, along, leaving)?;
        let label = hermite.label(made_by);
        let is_alike =
            |end: (f32, u32)| (end.0 - at).abs() <= LEVEL_MM && (end.1 == made_by || hermite.label(end.1) == label);
        let is_level = hermite.is_untouched(along, from(0), WINDOW)
            || (0..WINDOW * WINDOW).all(|index| hermite.end(from(index), along, leaving).is_some_and(is_alike));
        let mut centre = hermite.position(first.map(|it| it + SIDE / 2));
        centre[along] = at;
        is_level.then_some(Plate { last: last_of_plate(first, along), along, leaving, centre, label })
    }
}

/// The bits that all share.
fn common(mut all: impl Iterator<Item = [u64; 2]>) -> [u64; 2] {
    let both = |a: [u64; 2], b: [u64; 2]| Some([a[0] & b[0], a[1] & b[1]]).filter(|it| it[0] | it[1] != 0);
    all.try_fold([u64::MAX; 2], both).unwrap_or_default()
}
