//! A part of the mesh, and the joining of parts.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHashMap;

use super::hermite::Point;
use crate::solid::Vec3f;

pub(super) const NONE: u32 = u32::MAX;

/// The same for a vertex in every piece that has it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Name {
    pub cell: Point,
    pub part: u32,
}

impl Hash for Name {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        let [x, y, z] = self.cell.map(|it| it as u64);
        state.write_u64(x ^ y << 19 ^ z << 38 ^ u64::from(self.part) << 57);
    }
}

impl Name {
    /// Whether pieces that are a power of two cells wide may share the vertex.
    #[inline]
    pub fn is_on_seam(&self, width: i32) -> bool {
        (self.cell[0] + 1) & (width - 1) == 0 || (self.cell[1] + 1) & (width - 1) == 0
    }
}

#[derive(Clone, Copy)]
pub(super) struct Vertex {
    pub at: Vec3f,
    pub name: Name,
    /// How far its faces may have moved by collapses that left no witness.
    pub drift_mm: f32,
    /// How far the borders between labels that end here may have moved.
    pub wander_mm: f32,
    /// Whether it has been tried since its faces last changed, and cannot go.
    pub is_settled: bool,
}

impl Vertex {
    pub fn new(name: Name, at: Vec3f) -> Self {
        Self { at, name, drift_mm: 0.0, wander_mm: 0.0, is_settled: false }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Face {
    /// All [`NONE`] once it is gone.
    pub corners: [u32; 3],
    pub label: u32,
    pub first_witness: u32,
}

impl Face {
    pub fn new(corners: [u32; 3], label: u32) -> Self {
        Self { corners, label, first_witness: NONE }
    }
}

/// A vertex that is gone, and that its face must stay near.
#[derive(Clone, Copy)]
pub(super) struct Witness {
    pub at: Vec3f,
    pub next: u32,
}

#[derive(Default)]
pub(super) struct Piece {
    pub vertices: Vec<Vertex>,
    pub faces: Vec<Face>,
    pub witnesses: Vec<Witness>,
}

impl Piece {
    /// One piece of what is left of several, each `width` cells wide.
    pub fn join(pieces: Vec<Self>, width: i32) -> Self {
        let (mut whole, mut shared) = (Self::default(), FxHashMap::default());
        let mut witnesses: usize = pieces.iter().map(|piece| piece.witnesses.len()).sum();
        for piece in pieces {
            let (mut numbers, first_witness) = (vec![NONE; piece.vertices.len()], whole.witnesses.len() as u32);
            let shifted = |witness: u32| if witness == NONE { NONE } else { witness + first_witness };
            for face in piece.faces.iter().filter(|face| face.corners[0] != NONE) {
                let corners = face.corners.map(|corner| {
                    let (vertex, number) = (&piece.vertices[corner as usize], &mut numbers[corner as usize]);
                    if *number == NONE {
                        let next = whole.vertices.len() as u32;
                        *number = if vertex.name.is_on_seam(width) {
                            *shared.entry(vertex.name).or_insert(next)
                        } else {
                            next
                        };
                        match whole.vertices.get_mut(*number as usize) {
                            Some(twin) => {
                                twin.drift_mm = twin.drift_mm.max(vertex.drift_mm);
                                twin.wander_mm = twin.wander_mm.max(vertex.wander_mm);
                            }
                            None => whole.vertices.push(*vertex),
                        }
                    }
                    *number
                });
                whole.faces.push(Face { corners, label: face.label, first_witness: shifted(face.first_witness) });
            }
            witnesses -= piece.witnesses.len();
            if first_witness == 0 {
                whole.witnesses = piece.witnesses;
                whole.witnesses.reserve_exact(witnesses);
            } else {
                whole.witnesses.extend(piece.witnesses.iter().map(|it| Witness { at: it.at, next: shifted(it.next) }));
            }
        }
        whole
    }
}
