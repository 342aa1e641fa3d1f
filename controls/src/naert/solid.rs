//! A section, drawn out into a closed bar.

use proveout_kinematics::Vec3;
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};

const MOST_CORNERS: usize = 10_000;

/// A section in triangles, each counter-clockwise in Y and Z.
pub(super) struct Face {
    triangles: Vec<[[f64; 2]; 3]>,
    /// The edges that have material only on their left.
    rim: Vec<[[f64; 2]; 2]>,
}

fn sides(corners: &[[f64; 2]]) -> impl Iterator<Item = (&[f64; 2], &[f64; 2])> {
    corners.iter().zip(corners.iter().cycle().skip(1))
}

impl Face {
    pub fn new(loops: &[Vec<[f64; 2]>]) -> Result<Self, String> {
        if loops.iter().map(Vec::len).sum::<usize>() > MOST_CORNERS {
            return Err(format!("the section has over {MOST_CORNERS} corners: keep only the profile's own outline"));
        }
        let mut mesh = ConstrainedDelaunayTriangulation::<Point2<f64>>::new();
        let mut corner = |at: &[f64; 2]| {
            let point = Point2::from(at.map(|part| (part * 1e6).round() / 1e6));
            mesh.insert(point).map_err(|_| "a corner of the section is not an ordinary number: check it".to_owned())
        };
        let edges = loops.iter().flat_map(|corners| sides(corners)).map(|(from, to)| Ok((corner(from)?, corner(to)?)));
        for (from, to) in edges.collect::<Result<Vec<_>, String>>()?.into_iter().filter(|(from, to)| from != to) {
            if mesh.try_add_constraint(from, to).is_empty() {
                let Point2 { x, y } = mesh.vertex(from).position();
                return Err(format!("the section's loops cross, on a side from ({x:.3}, {y:.3}): redraw them apart"));
            }
        }
        let mut is_solid = vec![false; mesh.num_all_faces()];
        for face in mesh.inner_faces() {
            let Point2 { x, y } = face.center();
            let crossed = loops.iter().flat_map(|corners| sides(corners)).filter(|(from, to)| {
                (from[1] > y) != (to[1] > y) && x < from[0] + (to[0] - from[0]) * (y - from[1]) / (to[1] - from[1])
            });
            is_solid[face.index()] = crossed.count() % 2 == 1;
        }
        let triangles = mesh.inner_faces().filter(|face| is_solid[face.index()]);
        let rim = mesh.directed_edges().filter(|it| is_solid[it.face().index()] && !is_solid[it.rev().face().index()]);
        let face = Self {
            triangles: triangles.map(|face| face.positions().map(Into::into)).collect(),
            rim: rim.map(|edge| edge.positions().map(Into::into)).collect(),
        };
        if face.rim.is_empty() { Err("the section has no area: give closed loops of [Y, Z]".into()) } else { Ok(face) }
    }

    pub fn bar(&self, [left, right]: [f64; 2]) -> impl Iterator<Item = [Vec3; 3]> {
        let at = |x: f64, [y, z]: [f64; 2]| Vec3::new(x, y, z);
        let ends = self.triangles.iter().flat_map(move |&[a, b, c]| {
            [[a, b, c].map(|corner| at(right, corner)), [a, c, b].map(|corner| at(left, corner))]
        });
        let walls = self.rim.iter().flat_map(move |&[from, to]| {
            [[at(left, from), at(left, to), at(right, to)], [at(left, from), at(right, to), at(right, from)]]
        });
        ends.chain(walls)
    }
}
