//! Merging faces, by moving vertices onto their neighbours for as long as the surface stays where it was.
//!
//! No vertex is ever made, so all stay on the true surface. One that goes is kept as a *witness*, which the faces must
//! stay near from then on. Moves that shift next to nothing leave none, and are summed as *drift* instead. The link
//! condition (Dey, Edelsbrunner, Guha and Nekhayev, 1999) keeps the mesh manifold.

use super::fan::{Blade, Fan, MOST_FACES, distance_squared_to_segment};
use super::piece::{NONE, Piece, Witness};
use crate::solid::Vec3f;

/// In pitches: how far the mesh may pass from a witness, and how far it may drift besides.
const TOLERANCE: f32 = 0.1;
const DRIFT: f32 = 0.04;
/// How far a border between labels may move, in pitches. On a flat face it is a staircase to begin with.
const WANDER: f32 = 2.0;
/// The cheapest moves of a vertex that are tried.
const TRIES: usize = 5;

enum Outcome {
    Gone,
    Stays,
    /// Its best neighbour has had its turn in this round.
    Waits,
}

struct Merger<'a> {
    piece: &'a mut Piece,
    pitch: f32,
    width: i32,
    /// The corners at each vertex, as linked lists. Those of faces that are gone are dropped when they are met.
    first_corner: Vec<u32>,
    next_corner: Vec<u32>,
    /// The last round in which each vertex took in another. Waiting a round keeps the faces evenly sized.
    grown_in: Vec<u32>,
    round: u32,
    pending: Vec<u32>,
    fan: Fan,
    is_on_rim: Vec<bool>,
    /// Each witness of the fan, and the blade that it would go to.
    homes: Vec<(u32, usize)>,
}

/// Merges a piece that is `width` cells wide, but for the vertices that it shares with others.
pub(super) fn merge(piece: &mut Piece, width: i32, pitch: f32) {
    let mut first_corner = vec![NONE; piece.vertices.len()];
    let corners = (0..).zip(piece.faces.iter().flat_map(|face| face.corners));
    let next_corner = corners.map(|(corner, at)| std::mem::replace(&mut first_corner[at as usize], corner)).collect();
    let pending = (0..).zip(&piece.vertices).filter(|it| !it.1.is_settled).map(|it| it.0).collect();
    let (grown_in, fan, homes) = (vec![0; piece.vertices.len()], Fan::new(), Vec::new());
    let is_on_rim = vec![false; piece.vertices.len()];
    let mut merger =
        Merger { is_on_rim, piece, pitch, width, first_corner, next_corner, grown_in, round: 0, pending, fan, homes };
    while !merger.pending.is_empty() {
        merger.round += 1;
        for hub in std::mem::take(&mut merger.pending) {
            if !merger.is_shared(hub) {
                match merger.try_to_remove(hub) {
                    Outcome::Waits => merger.pending.push(hub),
                    Outcome::Stays => merger.piece.vertices[hub as usize].is_settled = true,
                    Outcome::Gone => {}
                }
            }
        }
    }
    // Those beside a seam had fewer neighbours to choose from than they will have.
    for face in piece.faces.iter().filter(|face| face.corners[0] != NONE) {
        if face.corners.iter().any(|&it| piece.vertices[it as usize].name.is_on_seam(width)) {
            face.corners.iter().for_each(|&it| piece.vertices[it as usize].is_settled = false);
        }
    }
}

impl Merger<'_> {
    #[inline]
    fn is_shared(&self, vertex: u32) -> bool {
        self.piece.vertices[vertex as usize].name.is_on_seam(self.width)
    }

    /// Visits each corner at a vertex with the other two vertices of its face, for as long as `visit` agrees.
    #[inline(always)]
    fn all_corners(&mut self, vertex: u32, mut visit: impl FnMut(&mut Self, u32, [u32; 2]) -> bool) -> bool {
        let (mut before, mut corner) = (NONE, self.first_corner[vertex as usize]);
        while corner != NONE {
            let (corners, next) = (&self.piece.faces[corner as usize / 3].corners, self.next_corner[corner as usize]);
            let rim = [corners[(corner as usize + 1) % 3], corners[(corner as usize + 2) % 3]];
            if rim[0] != NONE {
                if !visit(self, corner, rim) {
                    return false;
                }
                before = corner;
            } else if before == NONE {
                self.first_corner[vertex as usize] = next;
            } else {
                self.next_corner[before as usize] = next;
            }
            corner = next;
        }
        true
    }

    fn try_to_remove(&mut self, hub: u32) -> Outcome {
        if self.grown_in[hub as usize] == self.round {
            return Outcome::Waits;
        }
        let at = self.piece.vertices[hub as usize].at;
        self.fan.blades.clear();
        let is_small = self.all_corners(hub, |this, corner, rim| {
            let vertices = &this.piece.vertices;
            let ends = [vertices[rim[0] as usize].at - at, vertices[rim[1] as usize].at - at];
            this.fan.push(Blade { corner, rim }, ends)
        });
        let (true, Some(border)) = (is_small, self.border()) else { return Outcome::Stays };
        let (count, mut costs) = (self.fan.blades.len(), self.fan.costs());
        if let Some(ends) = border {
            (0..count).filter(|it| !ends.contains(it)).for_each(|it| costs[it] = f32::INFINITY);
        }
        for _ in 0..TRIES {
            // Costs are not negative, so their bits sort as they do, and the lowest bits can carry the blade.
            let cheapest = (0..).zip(&costs[..count]).map(|(blade, cost)| cost.to_bits() & !31 | blade).min();
            let blade = (cheapest.unwrap_or(0) & 31) as usize;
            if std::mem::replace(&mut costs[blade], f32::INFINITY) == f32::INFINITY {
                break;
            }
            let target = self.fan.blades[blade].rim[0];
            if self.is_shared(target) {
                continue;
            }
            if self.grown_in[target as usize] == self.round && count > 3 && self.is_crowded(target) {
                return Outcome::Waits;
            }
            if self.try_move(hub, blade, border) {
                return Outcome::Gone;
            }
        }
        Outcome::Stays
    }

    /// Whether a vertex has more faces than in an even mesh.
    fn is_crowded(&mut self, vertex: u32) -> bool {
        let mut faces = 0;
        !self.all_corners(vertex, |_, _, _| {
            faces += 1;
            faces <= 7
        })
    }

    /// The two blades at whose starts the label changes, if it does. `None` where more borders than one meet.
    fn border(&self) -> Option<Option<[usize; 2]>> {
        let (blades, label) = (&self.fan.blades, |blade: &Blade| self.piece.faces[blade.corner as usize / 3].label);
        if blades.iter().all(|blade| label(blade) == label(&blades[0])) {
            return Some(None);
        }
        let differs = |blade: &Blade| blades.iter().any(|it| it.rim[1] == blade.rim[0] && label(it) != label(blade));
        let mut changes = (0..blades.len()).filter(|&it| differs(&blades[it]));
        let ends = [changes.next()?, changes.next()?];
        changes.next().is_none().then_some(Some(ends))
    }

    /// Whether the hub and its target have no neighbours in common but the two beside their edge.
    fn stays_manifold(&mut self, target: u32) -> bool {
        let (mut faces, mut common) = (self.fan.blades.len(), 0);
        self.fan.blades.iter().for_each(|blade| self.is_on_rim[blade.rim[0] as usize] = true);
        let is_small = self.all_corners(target, |this, _, [neighbour, _]| {
            faces += 1;
            common += usize::from(this.is_on_rim[neighbour as usize]);
            faces <= MOST_FACES + 4 || this.fan.blades.len() <= 4
        });
        self.fan.blades.iter().for_each(|blade| self.is_on_rim[blade.rim[0] as usize] = false);
        // Six faces between them make a tetrahedron, the least that encloses anything.
        is_small && common == 2 && faces > 6
    }

    fn try_move(&mut self, hub: u32, blade: usize, border: Option<[usize; 2]>) -> bool {
        let (vertex, target) = (self.piece.vertices[hub as usize], self.fan.blades[blade].rim[0]);
        let limit_mm = TOLERANCE * self.pitch;
        let wander_mm = border.map_or(0.0, |ends| {
            let [from, to] = ends.map(|it| self.fan.end(it, 0));
            vertex.wander_mm + distance_squared_to_segment(Vec3f::zeros(), from, to).sqrt()
        });
        let Some(shift_mm) = self.fan.shift_mm(blade, self.pitch).filter(|&it| it <= limit_mm) else { return false };
        let Some(home) = self.fan.blade_near(Vec3f::zeros(), limit_mm) else { return false };
        if wander_mm > WANDER * self.pitch || !self.stays_manifold(target) || !self.find_homes(vertex.at, limit_mm) {
            return false;
        }
        let Piece { vertices, faces, witnesses } = &mut *self.piece;
        let mut drift_mm = vertex.drift_mm + shift_mm;
        if drift_mm > DRIFT * self.pitch {
            drift_mm = vertex.drift_mm;
            if shift_mm > 1e-3 * limit_mm {
                self.homes.push((witnesses.len() as u32, home));
                witnesses.push(Witness { at: vertex.at, next: NONE });
            }
        }
        for &Blade { corner, rim } in &self.fan.blades {
            let (face, neighbour) = (&mut faces[corner as usize / 3], &mut vertices[rim[0] as usize]);
            face.first_witness = NONE;
            if rim[0] == target || rim[1] == target {
                face.corners = [NONE; 3];
            } else {
                face.corners[corner as usize % 3] = target;
                self.next_corner[corner as usize] = std::mem::replace(&mut self.first_corner[target as usize], corner);
            }
            neighbour.drift_mm = neighbour.drift_mm.max(drift_mm);
            if std::mem::take(&mut neighbour.is_settled) {
                self.pending.push(rim[0]);
            }
        }
        for end in border.into_iter().flatten() {
            let end = &mut vertices[self.fan.blades[end].rim[0] as usize];
            end.wander_mm = end.wander_mm.max(wander_mm);
        }
        for &(witness, blade) in &self.homes {
            let face = &mut faces[self.fan.blades[blade].corner as usize / 3];
            witnesses[witness as usize].next = std::mem::replace(&mut face.first_witness, witness);
        }
        self.grown_in[target as usize] = self.round;
        true
    }

    /// Whether every witness of the fan has a face near it after the move.
    fn find_homes(&mut self, hub: Vec3f, limit_mm: f32) -> bool {
        self.homes.clear();
        for blade in &self.fan.blades {
            let mut witness = self.piece.faces[blade.corner as usize / 3].first_witness;
            while let Some(&Witness { at, next }) = self.piece.witnesses.get(witness as usize) {
                let Some(home) = self.fan.blade_near(at - hub, limit_mm) else { return false };
                self.homes.push((witness, home));
                witness = next;
            }
        }
        true
    }
}
