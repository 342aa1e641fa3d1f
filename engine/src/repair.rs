//! Mending the faults that exported meshes commonly have: doubled faces, cracks and small holes.

use std::collections::{BTreeMap, HashMap, HashSet};

use proveout_kinematics::Bounds;

use crate::mesh::{Closure, Mesh};

/// Corners on a crack that lie this close are one corner.
const WELD_MM: f64 = 0.002;
/// A hole larger than this share of the mesh is a missing part, unless it is one flat triangle or quad.
const LARGEST_HOLE_SHARE: f64 = 0.1;

impl Mesh {
    /// Closes the mesh. Returns what was mended, if anything had to be, or why it stays open.
    pub fn close(&mut self) -> Result<Option<String>, String> {
        if let closure @ (Closure::Closed | Closure::Flipped) = self.closure() {
            self.known_closure = Some(closure);
            return Ok(None);
        }
        let before = self.triangles.len();
        self.drop_doubles();
        let doubles = before - self.triangles.len();
        let (welds, holes) = (self.weld_cracks(), self.fill_holes());
        if let Closure::Open { edges, near } = self.closure() {
            return Err(format!(
                "the mesh is not closed: {edges} edges have a face on one side only, one near ({:.3}, {:.3}, {:.3}). \
                 Export it again as a solid",
                near.x, near.y, near.z
            ));
        }
        let mended = [(doubles, "doubled faces dropped"), (welds, "loose corners joined"), (holes, "holes filled")];
        let mended: Vec<_> =
            mended.iter().filter(|(count, _)| *count > 0).map(|(count, what)| format!("{what}: {count}")).collect();
        Ok(Some(mended.join(", ")))
    }

    fn drop_doubles(&mut self) {
        let mut seen = HashSet::new();
        self.triangles.retain(|&(mut corners)| {
            corners.sort_unstable();
            seen.insert(corners)
        });
    }

    /// The edges that lack a second face, each in the direction of the face that it has.
    fn open_edges(&self) -> Vec<[u32; 2]> {
        let mut open: BTreeMap<[u32; 2], [u32; 2]> = BTreeMap::new();
        for [from, to] in self.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]) {
            let key = [from.min(to), from.max(to)];
            if open.remove(&key).is_none() {
                open.insert(key, [from, to]);
            }
        }
        open.into_values().collect()
    }

    fn weld_cracks(&mut self) -> usize {
        let (mut cells, mut joined) = (HashMap::<[i64; 3], u32>::new(), HashMap::new());
        for corner in self.open_edges().into_iter().flatten() {
            let cell: [i64; 3] = self.vertices[corner as usize].map(|part| (part / WELD_MM).floor() as i64).into();
            let mut around = (0..27).map(|it| [cell[0] + it % 3 - 1, cell[1] + it / 3 % 3 - 1, cell[2] + it / 9 - 1]);
            match around.find_map(|cell| cells.get(&cell).copied()) {
                Some(other) if other != corner => drop(joined.insert(corner, other)),
                _ => drop(cells.insert(cell, corner)),
            }
        }
        self.triangles.iter_mut().flatten().for_each(|corner| *corner = *joined.get(corner).unwrap_or(corner));
        self.triangles.retain(|&[a, b, c]| a != b && b != c && c != a);
        joined.len()
    }

    fn fill_holes(&mut self) -> usize {
        let (largest, edges) = (self.bounds().size().norm() * LARGEST_HOLE_SHARE, self.open_edges());
        let mut at_corner: HashMap<u32, Vec<usize>> = HashMap::new();
        for (index, edge) in edges.iter().enumerate() {
            edge.iter().for_each(|&corner| at_corner.entry(corner).or_default().push(index));
        }
        let (mut used, mut holes) = (vec![false; edges.len()], 0);
        for first in 0..edges.len() {
            let (mut rim, mut corner) = (Vec::new(), edges[first][0]);
            let mut next = Some(first).filter(|&it| !used[it]);
            while let Some(edge) = next {
                used[edge] = true;
                rim.push(corner);
                corner = edges[edge][usize::from(edges[edge][0] == corner)];
                next = at_corner[&corner].iter().copied().find(|&it| !used[it] && corner != rim[0]);
            }
            let points: Vec<_> = rim.iter().map(|&corner| self.vertices[corner as usize]).collect();
            let is_flat_face = match points[..] {
                [_, _, _] => true,
                [a, b, c, d] => (b - a).cross(&(c - a)).normalize().dot(&(d - a)).abs() < WELD_MM,
                _ => false,
            };
            if rim.len() > 2 && (is_flat_face || Bounds::around(points).size().norm() <= largest) {
                self.triangles.extend(rim[1..].windows(2).map(|pair| [rim[0], pair[1], pair[0]]));
                holes += 1;
            }
        }
        holes
    }
}
