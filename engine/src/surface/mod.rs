//! The stock's surface as a closed, manifold mesh.
//!
//! 1. `lattice` finds the points that are inside, and the level squares that need no cells.
//! 2. `contour` gives a small upright piece of the lattice two triangles for each other ray that meets the surface.
//! 3. `merge` thins the piece at once, so the fine mesh is never whole. Its seams stay.
//! 4. Pieces are joined and merged again, in ever larger squares, until no seam is left.
//!
//! The squares depend on the grid alone, so the threads do not change the result.

mod columns;
mod contour;
mod eights;
mod fan;
mod hermite;
mod lattice;
mod merge;
mod patches;
mod piece;
mod solids;
mod step;
mod vertex;

use proveout_kinematics::Vec3;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::path::Path;
use crate::stock::Stock;
pub use columns::Columns;
use hermite::{Hermite, Labeller};
use lattice::{Lattice, SIDE};
use piece::Piece;

/// Counter-clockwise, seen from outside.
pub type Triangle = [Vec3; 3];

/// Towers along a side of the smallest piece, and pieces along a side of the next larger one. A power of two.
const BRANCHES: i32 = 4;
const TRIANGLES_PER_BATCH: usize = 1 << 14;

/// Of a whole stock, it is closed: every edge has two triangles.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Surface {
    /// In the job frame. No two are equal, nor are they [`in_metres`].
    pub vertices_mm: Vec<[f32; 3]>,
    /// Counter-clockwise, seen from outside.
    pub triangles: Vec<[u32; 3]>,
    /// For each triangle, which of the job's tools made it. The blank's own faces have none.
    pub tools: Vec<Option<u16>>,
}

/// A vertex for files that count in metres.
pub fn in_metres(vertex_mm: [f32; 3]) -> [f32; 3] {
    // Adding zero turns -0 into 0.
    vertex_mm.map(|part| part / 1000.0 + 0.0)
}

impl Stock {
    /// Hands over the closed surface in the job frame, a batch at a time. Its corners are exact in `f32`.
    pub fn surface<E>(&self, mut take: impl FnMut(&[Triangle]) -> Result<(), E>) -> Result<(), E> {
        let Surface { vertices_mm, triangles, .. } = self.labelled_surface(&|_| 0);
        let corners = |triangle: &[u32; 3]| triangle.map(|it| vertices_mm[it as usize].map(f64::from).into());
        triangles.chunks(TRIANGLES_PER_BATCH).try_for_each(|batch| take(&batch.iter().map(corners).collect::<Vec<_>>()))
    }

    /// The surface, with the faces of different tools kept apart. `path` is the one that cut this stock.
    pub fn surface_by_tool(&self, path: &Path) -> Surface {
        self.labelled_surface(&self.tool_labels(path))
    }

    fn tool_labels(&self, path: &Path) -> impl Fn(Option<usize>) -> u32 + Sync {
        let tool = |sweep: usize| path.steps.get(self.sweeps[sweep].step as usize)?.tool;
        move |sweep| sweep.and_then(tool).map_or(0, |tool| u32::from(tool) + 1)
    }

    fn labelled_surface(&self, label: Labeller) -> Surface {
        // Wider than the lattice, so that the last piece has no seam.
        let mut towers = BRANCHES;
        while Lattice::towers_of(&self.grid).iter().any(|&count| towers <= count) {
            towers *= BRANCHES;
        }
        let lattice = Lattice::new(Hermite::new(self, label), &[[0, 0]], towers);
        let mut surface = self.surface_of(&piece(&lattice, [0, 0], towers));
        // Readers join the corners of an STL file by position, so rounding must not make two into one.
        let mut taken = FxHashSet::with_capacity_and_hasher(surface.vertices_mm.len(), Default::default());
        for at in &mut surface.vertices_mm {
            while !taken.insert(in_metres(*at).map(f32::to_bits)) {
                *at = at.map(|part| part + (part.abs() * f32::EPSILON).max(1e-5));
            }
        }
        surface
    }

    fn surface_of(&self, Piece { vertices, faces, .. }: &Piece) -> Surface {
        Surface {
            vertices_mm: vertices.iter().map(|vertex| self.grid.in_job(&vertex.at).cast::<f32>().into()).collect(),
            triangles: faces.iter().map(|face| face.corners).collect(),
            tools: faces.iter().map(|face| face.label.checked_sub(1).map(|tool| tool as u16)).collect(),
        }
    }
}

/// The merged mesh of a square of towers.
fn piece(lattice: &Lattice, first: [i32; 2], towers: i32) -> Piece {
    let mut whole = if towers == BRANCHES {
        contour::contour(lattice, first, towers)
    } else {
        let step = towers / BRANCHES;
        let firsts =
            (0..BRANCHES * BRANCHES).map(|it| [first[0] + it % BRANCHES * step, first[1] + it / BRANCHES * step]);
        let firsts: Vec<_> = firsts.filter(|it| it[0] < lattice.counts[0] && it[1] < lattice.counts[1]).collect();
        let parts: Vec<Piece> = firsts.into_par_iter().map(|first| piece(lattice, first, step)).collect();
        Piece::join(parts, step * SIDE)
    };
    merge::merge(&mut whole, towers * SIDE, lattice.hermite.stock.grid.pitch);
    // Drops what is gone, while the piece waits for the others.
    Piece::join(vec![whole], towers * SIDE)
}
