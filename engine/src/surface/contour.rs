//! Dual contouring (Ju, Losasso, Schaefer and Warren, 2002) of a few towers.
//!
//! Each lattice edge that leaves the material gives a polygon through the vertices of its four cells. A cell has one
//! vertex for each separate piece of surface in it. Where two pieces cross one face, each gets a further vertex on
//! that face, so every edge of the mesh has exactly two triangles. A patch with a low step in it has two
//! vertices, and the gap that this opens between two polygons is the step's wall.

use rustc_hash::FxHashMap;

use super::hermite::{Crossing, Point};
use super::lattice::{Lattice, SIDE, Signs, ones};
use super::patches::{PATCHES, edge_corners, is_saddle, partner};
use super::piece::{Face, Name, Piece, Vertex};
use super::{step, vertex};
use crate::solid::Vec3f;
use crate::stock::grid::across;

/// A cell's vertices are numbered: first its patches, then these.
const BEYOND_STEP: u32 = 4;
const ON_FACE: u32 = BEYOND_STEP + 4;
const ON_EDGE: u32 = ON_FACE + 3 * 12;
const OF_PLATE: u32 = ON_EDGE + 3;

const SLOTS: usize = 1024;
/// In a piece of sloping surface.
const USUAL_VERTICES: usize = 7000;

/// Where a point or cell is remembered. Those near each other get different slots.
#[inline]
fn slot([x, y, z]: Point) -> usize {
    ((x & 31) | (y & 1) << 5 | (z & 15) << 6) as usize
}

/// What stands for a patch or plate in the mesh.
#[derive(Clone, Copy, Default)]
struct Stand {
    vertex: u32,
    /// A bit for each edge that lies beyond a step, and takes the next vertex.
    beyond_step: u16,
    wall_label: u32,
}

impl Stand {
    #[inline]
    fn vertex_for(&self, edge: usize) -> u32 {
        self.vertex + u32::from(self.beyond_step >> edge & 1)
    }
}

struct Contour<'a> {
    lattice: &'a Lattice<'a>,
    signs: Signs,
    piece: Piece,
    stands: FxHashMap<Name, Stand>,
    /// Five polygons and cells ask for each, one soon after the other.
    crossings: Vec<(Name, Crossing)>,
    /// The vertices of the latest cells that have just one. Most polygons need nothing else.
    simple_cells: Vec<(Point, u32)>,
}

/// The polygons of the edges that start in a square of towers.
pub(super) fn contour(lattice: &Lattice, first: [i32; 2], width: i32) -> Piece {
    let (signs, piece, stands, crossings, simple_cells) = Default::default();
    let mut contour = Contour { lattice, signs, piece, stands, crossings, simple_cells };
    contour.simple_cells.resize(SLOTS, ([-1; 3], 0));
    for row in first[1]..lattice.counts[1].min(first[1] + width) {
        (first[0]..lattice.counts[0].min(first[0] + width)).for_each(|column| contour.tower([column, row]));
    }
    contour.piece
}

#[inline(always)]
fn corner_of(cell: Point, corner: usize) -> Point {
    [cell[0] + (corner & 1) as i32, cell[1] + (corner >> 1 & 1) as i32, cell[2] + (corner >> 2 & 1) as i32]
}

impl Contour<'_> {
    fn tower(&mut self, [column, row]: [i32; 2]) {
        let (lattice, [left, front]) = (self.lattice, [column * SIDE, row * SIDE]);
        let tower = lattice.tower([column, row]);
        if column > 0 && row > 0 && (0..4).all(|it| lattice.tower([column - it % 2, row - it / 2]).is_plain) {
            return tower.plates.iter().for_each(|plate| self.polygon([left, front, plate.last[2]], 2, plate.leaving));
        }
        lattice.read([column, row], &mut self.signs);
        if self.crossings.is_empty() {
            self.stands.reserve(USUAL_VERTICES);
            self.piece.vertices.reserve(USUAL_VERTICES);
            self.piece.faces.reserve(2 * USUAL_VERTICES);
        }
        self.crossings.resize(3 * SLOTS, (Name { cell: [-1; 3], part: 0 }, Crossing::default()));
        for z in (0..self.signs.words as i32 - 1).map(|word| 64 * word) {
            for (x, y) in (0..SIDE * SIDE).map(|it| (left + it % SIDE, front + it / SIDE)) {
                let all = self.signs.crossed_in_word(x, y, z as usize / 64);
                if all.as_flattened().iter().fold(0, |any, edges| any | edges) == 0 {
                    continue;
                }
                for (along, [entering, leaving]) in all.into_iter().enumerate() {
                    for up in ones(entering | leaving) {
                        let from = [x, y, z + up];
                        let is_inner = across(along).iter().all(|&axis| from[axis] % SIDE != 0);
                        if !is_inner || tower.plate(from, along).is_none() {
                            self.polygon(from, along, leaving >> up & 1 == 1);
                        }
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn crossing(&mut self, from: Point, along: usize, leaving: bool) -> Crossing {
        let (name, known) = (Name { cell: from, part: along as u32 }, &mut self.crossings[3 * slot(from) + along]);
        if known.0 != name {
            *known = (name, self.lattice.hermite.crossing(from, along, leaving));
        }
        known.1
    }

    #[inline]
    fn crossing_of(&mut self, cell: Point, pattern: u8, edge: usize) -> Crossing {
        let [from, _] = edge_corners(edge);
        self.crossing(corner_of(cell, from), edge / 4, pattern >> from & 1 == 1)
    }

    #[inline]
    fn vertex(&mut self, name: Name, place: impl FnOnce(&mut Self) -> Vec3f) -> u32 {
        if let Some(stand) = self.stands.get(&name) {
            return stand.vertex;
        }
        let (vertex, at) = (self.piece.vertices.len() as u32, place(self));
        self.piece.vertices.push(Vertex::new(name, at));
        self.stands.insert(name, Stand { vertex, ..Stand::default() });
        vertex
    }

    #[inline(never)]
    fn patch(&mut self, cell: Point, pattern: u8, edge: usize) -> Stand {
        let (patches, hermite) = (&PATCHES[usize::from(pattern)], &self.lattice.hermite);
        let name = Name { cell, part: patches.of_edge[edge].into() };
        if let Some(&stand) = self.stands.get(&name) {
            return stand;
        }
        let (edges, mut crossings) = (&patches.edges[name.part as usize], [Crossing::default(); 12]);
        edges.iter().zip(&mut crossings).for_each(|(&edge, it)| *it = self.crossing_of(cell, pattern, edge));
        let (crossings, vertices) = (&crossings[..edges.len()], &mut self.piece.vertices);
        let mut stand = Stand { vertex: vertices.len() as u32, ..Stand::default() };
        if !patches.has_saddle
            && let Some(step) = step::find(crossings, hermite.stock)
        {
            let names = [name, Name { cell, part: name.part + BEYOND_STEP }];
            vertices.extend([0, 1].map(|it| Vertex::new(names[it], step.vertices[it])));
            stand.beyond_step = edges[step.second].iter().map(|edge| 1 << edge).sum();
            stand.wall_label = hermite.label(step.made_by);
        } else {
            vertices.push(Vertex::new(name, vertex::place(crossings, hermite.stock)));
        }
        if patches.edges.len() == 1 && !patches.has_saddle && stand.beyond_step == 0 {
            self.simple_cells[slot(cell)] = (cell, stand.vertex);
        }
        self.stands.insert(name, stand);
        stand
    }

    /// Fills the gaps that steps open beside a polygon. Of the two polygons at a gap, the one on the lower-numbered
    /// edge does. Each of the four cells comes with its pattern and edge.
    fn walls(&mut self, cells: [(Stand, u8, usize); 4], along: usize, leaving: bool) {
        for side in 0..4 {
            let (pair, axis) = ([cells[side], cells[(side + 1) % 4]], across(along)[side % 2]);
            let beside = |(stand, pattern, edge): (Stand, u8, usize)| {
                let other = (stand.beyond_step != 0).then(|| partner(usize::from(pattern), edge, axis));
                stand.vertex_for(other.filter(|&other| edge < other).unwrap_or(edge))
            };
            let ([a, d], [b, c]) = (pair.map(|(stand, _, edge)| stand.vertex_for(edge)), pair.map(beside));
            let label = pair[usize::from(a == b)].0.wall_label;
            for [a, b, c] in [[a, b, c], [a, c, d]].into_iter().filter(|it| it[0] != it[1] && it[1] != it[2]) {
                self.piece.faces.push(Face::new(if leaving { [a, b, c] } else { [c, b, a] }, label));
            }
        }
    }

    /// On the face square to `axis` that holds an edge of a cell. The cell below that face names it.
    fn face_vertex(&mut self, mut cell: Point, pattern: u8, edge: usize, axis: usize) -> u32 {
        let (own, edges) = (cell, [edge, partner(usize::from(pattern), edge, axis)]);
        let side = edge_corners(edge)[0] >> axis & 1;
        let seen_from_below = |edge: usize| edge | if across(edge / 4)[0] == axis { 1 } else { 2 };
        cell[axis] -= 1 - side as i32;
        let part = ON_FACE + (12 * axis + seen_from_below(edges[0]).min(seen_from_below(edges[1]))) as u32;
        self.vertex(Name { cell, part }, |this| {
            let ends = [edges[0].min(edges[1]), edges[0].max(edges[1])].map(|it| this.crossing_of(own, pattern, it));
            vertex::place(&ends, this.lattice.hermite.stock)
        })
    }

    fn polygon(&mut self, from: Point, along: usize, leaving: bool) {
        match along {
            0 => self.polygon_along::<0>(from, leaving),
            1 => self.polygon_along::<1>(from, leaving),
            _ => self.polygon_along::<2>(from, leaving),
        }
    }

    fn polygon_along<const ALONG: usize>(&mut self, from: Point, leaving: bool) {
        let along = ALONG;
        let (lattice, [u, v]) = (self.lattice, across(along));
        let (mut corners, mut count, mut label) = ([0; 8], 0, None);
        // Counter-clockwise about the edge: how far back each cell lies, and the axis of the step to the next.
        let (round, mut cells) = ([([0, 0], u), ([1, 0], v), ([1, 1], u), ([0, 1], v)], [(Stand::default(), 0, 0); 4]);
        for (side, (back, step)) in round.into_iter().enumerate() {
            let edge = 4 * along + back[0] + 2 * back[1];
            let cell =
                [0, 1, 2].map(|it| from[it] - (back[0] * usize::from(it == u) + back[1] * usize::from(it == v)) as i32);
            let (known, vertex) = self.simple_cells[slot(cell)];
            if known == cell {
                (cells[side].0.vertex, corners[count]) = (vertex, vertex);
                count += 1;
                continue;
            }
            if let Some(plate) = lattice.tower([cell[0] / SIDE, cell[1] / SIDE]).plate(cell, along) {
                let vertex = self.vertex(Name { cell: plate.last, part: OF_PLATE + along as u32 }, |_| plate.centre);
                (cells[side].0.vertex, label) = (vertex, Some(plate.label));
                if !corners[..count].contains(&vertex) {
                    corners[count] = vertex;
                    count += 1;
                }
                continue;
            }
            let pattern = self.signs.pattern(cell);
            cells[side] = (self.patch(cell, pattern, edge), pattern, edge);
            corners[count] = cells[side].0.vertex_for(edge);
            count += 1;
            if is_saddle(pattern, step, back[usize::from(step == v)]) {
                corners[count] = self.face_vertex(cell, pattern, edge, step);
                count += 1;
            }
        }
        if cells.iter().any(|cell| cell.0.beyond_step != 0) {
            self.walls(cells, along, leaving);
        }
        let corners = &mut corners[..count];
        if !leaving {
            corners.reverse();
        }
        let crossing = if label.is_none() { self.crossing(from, along, leaving) } else { Crossing::default() };
        let made_by = || crossing.made_by.or_else(|| lattice.hermite.maker_beside(from, along, leaving));
        let label = label.or_else(|| made_by().map(|it| lattice.hermite.label(it))).unwrap_or(0);
        match *corners {
            [a, b, c] => self.emit([a, b, c], label),
            [a, b, c, d] => {
                let places = [a, b, c, d].map(|it| self.piece.vertices[it as usize].at);
                let on_surface = crossing.made_by.map(|_| crossing.at);
                let is_first = vertex::splits_at_first(places, on_surface, lattice.hermite.stock.grid.pitch);
                let halves = if is_first { [[a, b, c], [a, c, d]] } else { [[a, b, d], [b, c, d]] };
                halves.into_iter().for_each(|half| self.emit(half, label));
            }
            [_, _, _, _, ..] => {
                let centre = self.vertex(Name { cell: from, part: ON_EDGE + along as u32 }, |_| crossing.at);
                (0..count).for_each(|index| self.emit([centre, corners[index], corners[(index + 1) % count]], label));
            }
            // The edge lies between two plates, which meet along one edge of the mesh.
            _ => {}
        }
    }

    fn emit(&mut self, corners: [u32; 3], label: u32) {
        self.piece.faces.push(Face::new(corners, label));
    }
}
