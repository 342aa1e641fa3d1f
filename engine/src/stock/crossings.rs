//! Where the rays of a tile cross the triangles of a mesh.

use std::ops::Range;

use proveout_kinematics::{Bounds, Vec3};

use super::grid::{Grid, TILE, TileId, across};
use super::tile::rays;
use crate::mesh::Mesh;

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(super) struct Crossing {
    pub at: f64,
    pub triangle: u32,
    pub facing: i32,
}

pub(super) struct Crossings<'a> {
    grid: &'a Grid,
    id: TileId,
    /// Of the tile's columns and rows.
    coordinates: [[f64; TILE]; 2],
    /// For each ray, a linked list.
    firsts: [u32; TILE * TILE],
    all: Vec<(Crossing, u32)>,
}

/// Seen along the rays. It is tested the same way from both its faces, so no ray slips between two triangles or
/// meets both.
struct Edge {
    from: [f64; 2],
    line: [f64; 2],
    is_reversed: bool,
    /// For a ray right on it.
    is_left: bool,
}

impl Edge {
    /// Twice the area that it makes with a ray, and which side the ray counts as passing.
    #[inline(always)]
    fn side(&self, [u, v]: [f64; 2]) -> (f64, bool) {
        let area = self.line[0] * (v - self.from[1]) - self.line[1] * (u - self.from[0]);
        (area.abs(), ((area > 0.0) | (area == 0.0) & self.is_left) != self.is_reversed)
    }
}

impl<'a> Crossings<'a> {
    pub fn new(mesh: &Mesh, triangles: &[u32], grid: &'a Grid, id: TileId) -> Self {
        let coordinates = [0, 1].map(|side| {
            std::array::from_fn(|ray| grid.coordinate(across(id.along)[side], id.first[side] + ray).into())
        });
        let mut crossings =
            Self { grid, id, coordinates, firsts: [NONE; TILE * TILE], all: Vec::with_capacity(2 * TILE * TILE) };
        triangles.iter().for_each(|&triangle| crossings.add(mesh, triangle));
        crossings
    }

    /// Gives each ray its own, in order along it.
    pub fn by_ray(&self, mut visit: impl FnMut([usize; 2], &[Crossing])) {
        let mut own = Vec::new();
        for (ray, mut next) in rays().zip(self.firsts) {
            own.clear();
            while let Some(&(crossing, after)) = self.all.get(next as usize) {
                own.push(crossing);
                next = after;
            }
            own.sort_unstable_by(|a, b| a.at.total_cmp(&b.at));
            visit(ray, &own);
        }
    }

    /// The tile's columns, or its rows, between two coordinates.
    #[inline(always)]
    fn between(&self, side: usize, low: f32, high: f32) -> Range<usize> {
        let (range, first) = (self.grid.between(across(self.id.along)[side], low, high), self.id.first[side]);
        range.start.saturating_sub(first)..range.end.saturating_sub(first).min(TILE)
    }

    /// A long, slanting triangle fills little of its box. These are the columns that it reaches between two rows.
    #[inline(always)]
    fn narrowed(&self, columns: Range<usize>, corners: &[Vec3; 3], rows: [usize; 2]) -> Range<usize> {
        if columns.len() < 8 {
            return columns;
        }
        let [low, high] = reach_in_band(corners, across(self.id.along), rows.map(|row| self.coordinates[1][row]));
        let reached = self.between(0, low as f32 - self.grid.pitch, high as f32 + self.grid.pitch);
        columns.start.max(reached.start)..columns.end.min(reached.end)
    }

    fn add(&mut self, mesh: &Mesh, triangle: u32) {
        let (vertices, along, [u, v]) = (mesh.triangles[triangle as usize], self.id.along, across(self.id.along));
        let corners = mesh.corners(triangle as usize).map(|corner| corner - self.grid.origin_in_job);
        let Bounds { min, max } = Bounds::around(corners);
        let (columns, rows) =
            (self.between(0, min[u] as f32, max[u] as f32), self.between(1, min[v] as f32, max[v] as f32));
        let columns = if rows.is_empty() { 0..0 } else { self.narrowed(columns, &corners, [rows.start, rows.end - 1]) };
        if columns.is_empty() {
            return;
        }
        // Each lies opposite the corner of its number.
        let edge = |from: usize, to: usize| {
            let is_reversed = vertices[from] > vertices[to];
            let (a, b) = if is_reversed { (corners[to], corners[from]) } else { (corners[from], corners[to]) };
            let line = [b[u] - a[u], b[v] - a[v]];
            Edge { from: [a[u], a[v]], line, is_reversed, is_left: (-line[1], line[0]) > (0.0, 0.0) }
        };
        let (edges, ats) = ([edge(1, 2), edge(2, 0), edge(0, 1)], corners.map(|corner| corner[along]));
        for row in rows {
            let height = self.coordinates[1][row];
            for column in self.narrowed(columns.clone(), &corners, [row; 2]) {
                let ray = [self.coordinates[0][column], height];
                let [a, b, c] = [edges[0].side(ray), edges[1].side(ray), edges[2].side(ray)];
                let total = a.0 + b.0 + c.0;
                if (a.1 == b.1) & (b.1 == c.1) & (total > 0.0) {
                    let at = (a.0 * ats[0] + b.0 * ats[1] + c.0 * ats[2]) / total;
                    let next = std::mem::replace(&mut self.firsts[row * TILE + column], self.all.len() as u32);
                    self.all.push((Crossing { at, triangle, facing: if a.1 { 1 } else { -1 } }, next));
                }
            }
        }
    }
}

/// The least and greatest `u` of a triangle between two values of `v`.
fn reach_in_band(corners: &[Vec3; 3], [u, v]: [usize; 2], [low, high]: [f64; 2]) -> [f64; 2] {
    let mut reach = [f64::INFINITY, f64::NEG_INFINITY];
    for (a, b) in [(0, 1), (1, 2), (2, 0)].map(|(from, to)| (&corners[from], &corners[to])) {
        if a[v].min(b[v]) <= high && a[v].max(b[v]) >= low {
            let slope = if a[v] == b[v] { 0.0 } else { (b[u] - a[u]) / (b[v] - a[v]) };
            for end in [a, b] {
                let at = end[u] + slope * (end[v].clamp(low, high) - end[v]);
                reach = [reach[0].min(at), reach[1].max(at)];
            }
        }
    }
    reach
}
