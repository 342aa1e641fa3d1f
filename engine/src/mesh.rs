//! A triangle mesh that has been read from a file.

use proveout_kinematics::{Bounds, LARGEST_MM, Vec3};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

#[derive(Clone, Debug)]
pub struct Mesh {
    pub(crate) vertices: Vec<Vec3>,
    pub(crate) triangles: Vec<[u32; 3]>,
    /// Left by [`Self::close`].
    pub(crate) known_closure: Option<Closure>,
}

/// How well a mesh encloses a volume.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Closure {
    /// Every edge is met as often in one direction as in the other.
    Closed,
    /// There are no holes, but some faces are flipped.
    Flipped,
    Open {
        edges: usize,
        near: Vec3,
    },
}

impl Mesh {
    /// Joins corners that are equal, and drops triangles that have two of them.
    pub fn new(triangles: impl IntoIterator<Item = [Vec3; 3]>) -> Result<Self, String> {
        let mut mesh = Self { vertices: Vec::new(), triangles: Vec::new(), known_closure: None };
        let triangles = triangles.into_iter();
        // A closed mesh has half as many vertices as triangles.
        let mut known: FxHashMap<[u64; 3], u32> = FxHashMap::default();
        known.reserve(triangles.size_hint().0 / 2);
        for corners in triangles {
            if !corners.iter().flatten().all(|part| part.abs() <= LARGEST_MM) {
                return Err("a corner is not an ordinary number: export the mesh again".into());
            }
            let [a, b, c] = corners.map(|corner| {
                // Adding zero turns -0 into 0.
                *known.entry(corner.map(|part| (part + 0.0).to_bits()).into()).or_insert_with(|| {
                    mesh.vertices.push(corner);
                    mesh.vertices.len() as u32 - 1
                })
            });
            if a != b && b != c && c != a {
                mesh.triangles.push([a, b, c]);
            }
        }
        if mesh.triangles.is_empty() { Err("it holds no triangles: export the mesh again".into()) } else { Ok(mesh) }
    }

    pub fn corners(&self, triangle: usize) -> [Vec3; 3] {
        self.triangles[triangle].map(|vertex| self.vertices[vertex as usize])
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::around(self.vertices.iter().copied())
    }

    /// Positive if the faces point outward.
    pub fn volume_mm3(&self) -> f64 {
        let origin = self.vertices[0];
        let six_times = (0..self.triangles.len()).map(|triangle| {
            let [a, b, c] = self.corners(triangle).map(|corner| corner - origin);
            a.dot(&b.cross(&c))
        });
        six_times.sum::<f64>() / 6.0
    }

    pub fn closure(&self) -> Closure {
        // From the highest bit down: the lower vertex, the higher one, and the direction.
        let mut edges: Vec<u64> = (self.triangles.iter())
            .flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)])
            .map(|(from, to)| u64::from(from.min(to)) << 33 | u64::from(from.max(to)) << 1 | u64::from(from < to))
            .collect();
        edges.par_sort_unstable();
        let uses = || edges.chunk_by(|a, b| a >> 1 == b >> 1);
        let mut open = uses().filter(|uses| uses.len() % 2 == 1);
        if let Some(first) = open.next() {
            return Closure::Open { edges: 1 + open.count(), near: self.vertices[(first[0] >> 33) as usize] };
        }
        let balanced = uses().all(|uses| 2 * uses.iter().filter(|&edge| edge & 1 == 1).count() == uses.len());
        if balanced { Closure::Closed } else { Closure::Flipped }
    }
}
