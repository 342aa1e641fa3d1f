//! The stock's surface as triangles, by dual contouring (Ju, Losasso, Schaefer and Warren, 2002).
//!
//! Each lattice edge that leaves the material gives a polygon through the vertices of its four cells. A cell has one
//! vertex for each separate piece of surface in it. Where two pieces cross one face, each gets a further vertex on
//! that face, so every edge of the mesh has exactly two triangles. What lies wholly between lattice points is lost.

mod hermite;
mod patches;
mod vertex;

use std::ops::Range;

use proveout_kinematics::Vec3;
use rayon::prelude::*;

use crate::solid::Vec3f;
use crate::stock::Stock;
use crate::stock::grid::across;
use hermite::{Crossing, Hermite, Point};
use patches::{PATCHES, edge_corners, partner};

/// Counter-clockwise, seen from outside.
pub type Triangle = [Vec3; 3];

const ROWS_PER_BAND: usize = 16;

impl Stock {
    /// Hands over the closed surface in the job frame, a band at a time, so that it need never be whole in memory.
    pub fn surface<E>(&self, mut take: impl FnMut(&[Triangle]) -> Result<(), E>) -> Result<(), E> {
        let (hermite, rows) = (Hermite::new(self), self.grid.counts[1] as i32);
        let firsts: Vec<i32> = (-1..rows).step_by(ROWS_PER_BAND).collect();
        for firsts in firsts.chunks(2 * rayon::current_num_threads()) {
            let bands = firsts.par_iter().map(|&first| band(&hermite, first..rows.min(first + ROWS_PER_BAND as i32)));
            bands.collect::<Vec<_>>().iter().try_for_each(|band| take(band))?;
        }
        Ok(())
    }
}

/// A cell that the surface runs through. Its lowest corner names it.
struct Cell {
    z: i32,
    pattern: u8,
    first_vertex: u32,
}

/// The cells between two rows of lattice points.
struct Row {
    /// Where each column's cells start; columns count from -1.
    columns: Vec<u32>,
    cells: Vec<Cell>,
    vertices: Vec<Vec3f>,
}

fn corner_of(cell: Point, corner: usize) -> Point {
    [0, 1, 2].map(|axis| cell[axis] + (corner >> axis & 1) as i32)
}

fn crossing(hermite: &Hermite, cell: Point, pattern: u8, edge: usize) -> Crossing {
    let [from, _] = edge_corners(edge);
    hermite.crossing(corner_of(cell, from), edge / 4, pattern >> from & 1 == 1)
}

impl Row {
    fn new(hermite: &Hermite, y: i32) -> Self {
        let mut row = Self { columns: vec![0], cells: Vec::new(), vertices: Vec::new() };
        let (mut changes, mut heights) = (Vec::new(), Vec::new());
        for x in -1..hermite.stock.grid.counts[0] as i32 {
            for corner in 0..4 {
                hermite.column(x + (corner & 1), y + (corner >> 1), &mut heights);
                changes.extend(heights.drain(..).map(|height| (height, 1_u8 << corner)));
            }
            changes.sort_unstable();
            // The four corners that are inside, from one change up to the next.
            let (mut inside, mut since) = (0, 0);
            for at_height in changes.chunk_by(|a, b| a.0 == b.0) {
                let (height, above) =
                    (at_height[0].0, at_height.iter().fold(inside, |inside, change| inside ^ change.1));
                if inside != 0 && inside != 15 {
                    (since..height - 1).for_each(|z| row.add(hermite, [x, y, z], inside | inside << 4));
                }
                row.add(hermite, [x, y, height - 1], inside | above << 4);
                (inside, since) = (above, height);
            }
            changes.clear();
            row.columns.push(row.cells.len() as u32);
        }
        row
    }

    fn add(&mut self, hermite: &Hermite, cell: Point, pattern: u8) {
        self.cells.push(Cell { z: cell[2], pattern, first_vertex: self.vertices.len() as u32 });
        let patches = &PATCHES[usize::from(pattern)];
        for patch in 0..patches.count {
            let (mut crossings, mut count) = ([Crossing { at: Vec3f::zeros(), normal: Vec3f::zeros() }; 12], 0);
            for edge in (0..12).filter(|&edge| patches.of_edge[edge] == Some(patch)) {
                crossings[count] = crossing(hermite, cell, pattern, edge);
                count += 1;
            }
            self.vertices.push(vertex::place(&crossings[..count], &hermite.position(cell), hermite.stock.grid.pitch));
        }
    }

    fn column(&self, x: i32) -> &[Cell] {
        &self.cells[self.columns[(x + 1) as usize] as usize..self.columns[(x + 2) as usize] as usize]
    }

    /// A cell's pattern, and its vertex for one of its crossed edges.
    fn vertex(&self, [x, _, z]: Point, edge: usize) -> (u8, Vec3f) {
        let column = self.column(x);
        let cell = &column[column.partition_point(|cell| cell.z < z)];
        let patch = PATCHES[usize::from(cell.pattern)].of_edge[edge].unwrap_or(0);
        (cell.pattern, self.vertices[cell.first_vertex as usize + usize::from(patch)])
    }
}

/// The polygons of the edges that start at the lowest corners of these rows' cells.
fn band(hermite: &Hermite, rows: Range<i32>) -> Vec<Triangle> {
    let (mut triangles, mut before) = (Vec::new(), Row::new(hermite, rows.start - 1));
    for y in rows {
        let row = Row::new(hermite, y);
        for x in -1..hermite.stock.grid.counts[0] as i32 {
            for cell in row.column(x) {
                for along in (0..3).filter(|along| (cell.pattern ^ cell.pattern >> (1 << along)) & 1 == 1) {
                    polygon(hermite, [&before, &row], [x, y, cell.z], along, &mut triangles);
                }
            }
        }
        before = row;
    }
    triangles
}

/// Whether the face on one side of a cell has inside corners at opposite ends only.
fn is_saddle(pattern: u8, axis: usize, side: usize) -> bool {
    let [u, v] = across(axis);
    let inside = [0, 1 << u, 1 << v, 1 << u | 1 << v].map(|corner| pattern >> (corner | side << axis) & 1);
    inside == [1, 0, 0, 1] || inside == [0, 1, 1, 0]
}

fn polygon(hermite: &Hermite, rows: [&Row; 2], from: Point, along: usize, triangles: &mut Vec<Triangle>) {
    let [u, v] = across(along);
    let (mut corners, mut count, mut leaving) = ([Vec3f::zeros(); 8], 0, false);
    // Counter-clockwise about the edge: how far back each cell lies, and the axis of the step to the next.
    for (back, step) in [([0, 0], u), ([1, 0], v), ([1, 1], u), ([0, 1], v)] {
        let (mut cell, edge) = (from, 4 * along + back[0] + 2 * back[1]);
        (cell[u], cell[v]) = (cell[u] - back[0] as i32, cell[v] - back[1] as i32);
        let (pattern, vertex) = rows[usize::from(cell[1] == from[1])].vertex(cell, edge);
        leaving = pattern >> edge_corners(edge)[0] & 1 == 1;
        corners[count] = vertex;
        count += 1;
        if is_saddle(pattern, step, back[usize::from(step == v)]) {
            let ends =
                [edge, partner(usize::from(pattern), edge, step)].map(|edge| crossing(hermite, cell, pattern, edge));
            corners[count] = vertex::on_face(ends, hermite.stock.grid.pitch);
            count += 1;
        }
    }
    let corners = &mut corners[..count];
    if !leaving {
        corners.reverse();
    }
    let mut emit = |triangle: [Vec3f; 3]| triangles.push(triangle.map(|corner| hermite.stock.grid.in_job(&corner)));
    let centre = || hermite.crossing(from, along, leaving).at;
    if let [a, b, c, d] = *corners {
        // The diagonal that passes nearer to the true surface follows a sharp edge instead of cutting across it.
        let bend = (c - a).cross(&(d - b));
        let (first, second) = (bend.dot(&a), bend.dot(&b));
        let flat = (first - second).abs() < 1e-3 * hermite.stock.grid.pitch * bend.norm();
        if flat || (bend.dot(&centre()) - first).abs() <= (bend.dot(&centre()) - second).abs() {
            [[a, b, c], [a, c, d]].into_iter().for_each(emit);
        } else {
            [[a, b, d], [b, c, d]].into_iter().for_each(emit);
        }
    } else {
        let centre = centre();
        (0..count).for_each(|index| emit([centre, corners[index], corners[(index + 1) % count]]));
    }
}
