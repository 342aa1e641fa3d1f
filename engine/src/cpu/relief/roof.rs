//! The roofs of one plot's cells, and the sweeps that dip below them.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, u32x16};

use super::plot::Plot;
use super::underside::Underside;
use super::{Visit, margin_mm};
use crate::column::Column;
use crate::cpu::bundles::{Forest, Node, scattered};
use crate::cpu::face::{Face, Packets};
use crate::cpu::lanes::{FAR, Lanes, store_where};
use crate::cpu::trees::Root;
use crate::solid::{Form, SLIVER_MM, Vec3f};
use crate::stock::Stock;
use crate::stock::grid::Grid;
use crate::stock::tile::{LANES, PACKET, PACKETS};

const VECTORS: usize = PACKETS / LANES;
/// A bundle stands for its sweeps in a roof if its slack is within so many pitches.
const TIGHT: f32 = 0.25;
/// Heights that differ by less are the same.
const TIE_MM: f32 = SLIVER_MM / 2.0;
/// A level ray is in the air if it runs so far above the roof.
const CLEAR_MM: f32 = 3.0 * SLIVER_MM;

type PerCell<T> = [[T; LANES]; VECTORS];

/// A box that has a ray of every cell which this one touches.
#[inline(always)]
pub(super) fn on_cells(grid: &Grid, [low, high]: &[Vec3f; 2]) -> [Vec3f; 2] {
    let by = grid.pitch / 2.0 + margin_mm(grid);
    [low.add_scalar(-by), high.add_scalar(by)]
}

/// The vectors that have any of these cells.
#[inline(always)]
fn vectors(cells: Packets) -> std::ops::Range<usize> {
    cells.trailing_zeros() as usize / LANES..VECTORS - cells.leading_zeros() as usize / LANES
}

struct Survey<'a> {
    stock: &'a Stock,
    face: Face,
    first_middle: Vec3f,
    roofs: PerCell<f32>,
    /// The first and last sweep of the bundle that made each roof. It must visit the cell even where others tie.
    owners: [PerCell<u32>; 2],
    /// The nodes that are yet to be seen, with their cells.
    pending: Vec<(&'a Node, Packets)>,
}

/// `bin` lists the roots that reach the plot.
pub(super) fn survey(stock: &Stock, number: usize, roots: &[Root], bin: &[u32], level: Level) -> Plot {
    let face = Face::new(&stock.grid, stock.grid.tile_id(number));
    let [x, y] = face.first.map(|first| (first + (PACKET - 1) as f32 / 2.0) * stock.grid.pitch);
    let mut survey = Survey {
        stock,
        face,
        first_middle: Vec3f::new(x, y, 0.0),
        roofs: [[stock.bounds.max.z as f32 + CLEAR_MM; LANES]; VECTORS],
        owners: [[[u32::MAX; LANES]; VECTORS], [[0; LANES]; VECTORS]],
        pending: Vec::new(),
    };
    dispatch!(level, simd => for &root in scattered(bin) {
        survey.lower_roofs(simd, &roots[root as usize]);
    });
    let (mut plot, tops) = survey.empty_plot();
    dispatch!(level, simd => for &root in bin {
        survey.add_visits(simd, &roots[root as usize], &tops, &mut plot);
    });
    plot
}

impl<'a> Survey<'a> {
    #[inline(always)]
    fn enter<S: Simd>(&mut self, simd: S, root: &Root<'a>) -> (&'a Forest, Column) {
        let ([low, high], [node, _]) = (on_cells(&self.stock.grid, &root.bounds), root.nodes);
        let Form::Column(column) = self.stock.solids[node.sweep.solid as usize].form else {
            unreachable!("only columns are surveyed")
        };
        self.pending.push((node, self.face.packets_within(simd, &low, &high)));
        (root.forest, column)
    }

    #[inline(always)]
    fn underside(&self, node: &Node, column: &Column) -> Underside {
        Underside::new(&self.stock.grid, &self.first_middle, &node.sweep, column)
    }

    #[inline(always)]
    fn open(&mut self, forest: &'a Forest, node: &Node, cells: Packets) {
        if cells != 0 {
            self.pending.extend(forest.children(node).iter().map(|child| (child, cells)));
        }
    }

    #[inline(always)]
    fn lower_roofs<S: Simd>(&mut self, simd: S, root: &Root<'a>) {
        let (forest, column) = self.enter(simd, root);
        while let Some((node, cells)) = self.pending.pop() {
            let [radial, axial] = node.slack;
            if radial.max(axial) > TIGHT * self.stock.grid.pitch {
                let (hull, mut below) = (self.underside(node, &column.grown(radial, axial)), 0);
                for vector in vectors(cells) {
                    let roofs = Lanes::load_array_ref(simd, &self.roofs[vector]);
                    below |= hull.lowest(simd, vector).simd_lt(roofs - TIE_MM).to_bitmask() << (vector * LANES);
                }
                self.open(forest, node, below);
                continue;
            }
            let core = self.underside(node, &column.grown(-radial, -axial));
            for vector in vectors(cells) {
                let (heights, roofs) = (core.highest(simd, vector), Lanes::load_array_ref(simd, &self.roofs[vector]));
                let is_lower = heights.simd_lt(roofs);
                heights.min(roofs).store_array(&mut self.roofs[vector]);
                for (owners, number) in self.owners.iter_mut().zip([node.first, node.last]) {
                    store_where(is_lower, u32x16::splat(simd, number), &mut owners[vector]);
                }
            }
        }
    }

    /// Also gives the height below which a sweep meets a level ray that is not in the air.
    fn empty_plot(&self) -> (Plot, PerCell<f32>) {
        let grid = &self.stock.grid;
        let rows = self
            .roofs
            .map(|roofs| roofs.map(|roof| grid.counts[2].min((grid.index(2, roof + CLEAR_MM) + 1.0) as usize)));
        let top = |rows: usize| rows.checked_sub(1).map_or(-FAR, |last| grid.coordinate(2, last) + SLIVER_MM);
        let air: [u32; PACKETS] = std::array::from_fn(|cell| rows[cell / LANES][cell % LANES] as u32);
        let lowest_air = air.into_iter().filter(|&row| (row as usize) < grid.counts[2]).min().unwrap_or(u32::MAX);
        (Plot { floors: Vec::new(), walls: Default::default(), air, lowest_air }, rows.map(|rows| rows.map(top)))
    }

    #[inline(always)]
    fn add_visits<S: Simd>(&mut self, simd: S, root: &Root<'a>, tops: &PerCell<f32>, plot: &mut Plot) {
        let (forest, column) = self.enter(simd, root);
        let mut lowests: PerCell<f32> = Default::default();
        while let Some((node, cells)) = self.pending.pop() {
            let hull = self.underside(node, &column.grown(node.slack[0], node.slack[1]));
            let (mut floors, mut walls) = (0, 0);
            for vector in vectors(cells) {
                let (lowest, roofs) = (hull.lowest(simd, vector), Lanes::load_array_ref(simd, &self.roofs[vector]));
                let owns = u32x16::load_array_ref(simd, &self.owners[0][vector]).simd_le(node.last)
                    & u32x16::load_array_ref(simd, &self.owners[1][vector]).simd_ge(node.first);
                floors |= lowest.simd_le(owns.select(roofs + TIE_MM, roofs - TIE_MM)).to_bitmask() << (vector * LANES);
                walls |= lowest.simd_lt(Lanes::load_array_ref(simd, &tops[vector])).to_bitmask() << (vector * LANES);
                lowest.store_array(&mut lowests[vector]);
            }
            if forest.children(node).iter().any(|child| !child.children.is_empty()) {
                self.open(forest, node, floors | walls);
                continue;
            }
            let visit = Visit { first: node.first, last: node.last, packets: floors };
            plot.floors.extend((floors != 0).then_some(visit));
            if walls != 0 {
                plot.add_walls(&self.stock.grid, visit, walls, lowests.as_flattened());
            }
        }
    }
}
