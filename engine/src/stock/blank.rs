//! The stock before it is cut, and its spans on any tile of rays.

use std::f64::consts::PI;
use std::sync::Arc;

use proveout_kinematics::{Bounds, CylinderShape, Vec3};

use super::crossings::{Crossing, Crossings};
use super::grid::{Grid, TILE, TileId, across};
use super::tile::{BLANK_FACE, Draft, PACKET, Span, Tile, ray_of, rays};
use crate::mesh::{Closure, Mesh};
use crate::solid::SLIVER_MM;

/// A closed shape in the job frame.
#[derive(Clone, Debug)]
pub enum Volume {
    Box(Bounds),
    Cylinder(CylinderShape),
    Mesh(Arc<Mesh>),
}

impl Volume {
    pub fn bounds(&self) -> Bounds {
        match self {
            Self::Box(bounds) => *bounds,
            Self::Cylinder(cylinder) => cylinder.bounds(),
            Self::Mesh(mesh) => mesh.bounds(),
        }
    }
}

/// A volume, made ready to be put on a grid's rays.
pub(crate) struct Blank {
    pub volume: Volume,
    /// For a mesh, the triangles that each tile's rays may cross.
    bins: Vec<Vec<u32>>,
    /// Whether a mesh's faces all point the same way, so that shells inside others can be told from overlapping ones.
    oriented: bool,
}

const CYLINDER_WALL: u32 = 0;
const CYLINDER_END: u32 = 1;

impl Blank {
    /// A mesh must be closed: see [`Mesh::close`].
    pub fn new(volume: Volume, grid: &Grid) -> Self {
        let Volume::Mesh(mesh) = &volume else { return Self { volume, bins: Vec::new(), oriented: true } };
        let mut bins = vec![Vec::new(); grid.tile_count()];
        for triangle in 0..mesh.triangles.len() {
            let Bounds { min, max } = Bounds::around(mesh.corners(triangle).map(|corner| corner - grid.origin_in_job));
            grid.tiles_through(&[min.cast(), max.cast()], |tile| bins[tile].push(triangle as u32));
        }
        Self { oriented: mesh.known_closure.unwrap_or_else(|| mesh.closure()) == Closure::Closed, volume, bins }
    }

    /// `None` where only the rays can tell.
    pub fn exact_volume_mm3(&self) -> Option<f64> {
        match &self.volume {
            Volume::Box(bounds) => Some(bounds.size().product()),
            Volume::Cylinder(cylinder) => Some(PI / 4.0 * cylinder.diameter.powi(2) * cylinder.length),
            Volume::Mesh(mesh) => self.oriented.then(|| mesh.volume_mm3().abs()),
        }
    }

    /// A unit normal of a face, of either sign.
    pub fn normal(&self, face: u32, point_in_job: &Vec3) -> Vec3 {
        let normal = match &self.volume {
            Volume::Box(_) => return Vec3::ith(face as usize, 1.0),
            Volume::Cylinder(cylinder) if face == CYLINDER_END => return cylinder.unit_axis(),
            Volume::Cylinder(cylinder) => {
                let (offset, axis) = (point_in_job - Vec3::from(cylinder.base), cylinder.unit_axis());
                offset - axis * offset.dot(&axis)
            }
            Volume::Mesh(mesh) => {
                let [a, b, c] = mesh.corners(face as usize);
                (b - a).cross(&(c - a))
            }
        };
        normal.try_normalize(0.0).unwrap_or_default()
    }

    pub fn tile(&self, grid: &Grid, number: usize) -> Tile {
        let id = grid.tile_id(number);
        if let Volume::Box(bounds) = &self.volume {
            return box_tile(bounds, grid, id);
        }
        let mut tile = Draft::default();
        let mut add = |ray: [usize; 2], [start, end]: [(f64, u32); 2]| {
            let span = Span {
                start: start.0 as f32,
                end: end.0 as f32,
                start_by: start.1 | BLANK_FACE,
                end_by: end.1 | BLANK_FACE,
            };
            if span.end - span.start > SLIVER_MM {
                tile.push(ray, span);
            }
        };
        let through = |ray: [usize; 2]| grid.in_job(&grid.point(id, ray, 0.0));
        match &self.volume {
            Volume::Box(_) => {}
            Volume::Cylinder(cylinder) => {
                let chords = rays().filter_map(|ray| Some((ray, cylinder_chord(cylinder, &through(ray), id.along)?)));
                chords.for_each(|(ray, ends)| add(ray, ends));
            }
            Volume::Mesh(mesh) => {
                Crossings::new(mesh, &self.bins[number], grid, id)
                    .by_ray(|ray, crossings| self.enclosed(crossings, |ends| add(ray, ends)));
            }
        }
        tile.to_tile()
    }

    /// The stretches of one ray that are inside. Shells that touch make one stretch.
    fn enclosed(&self, crossings: &[Crossing], mut add: impl FnMut([(f64, u32); 2])) {
        let (mut winding, mut start) = (0, None);
        for (index, crossing) in crossings.iter().enumerate() {
            winding = if self.oriented { winding + crossing.facing } else { 1 - winding };
            let opened = *start.get_or_insert((crossing.at, crossing.triangle));
            let resumes = crossings.get(index + 1).is_some_and(|next| next.at - crossing.at < f64::from(SLIVER_MM));
            if winding == 0 && !resumes {
                add([opened, (crossing.at, crossing.triangle)]);
                start = None;
            }
        }
    }
}

/// Of a tile's columns and of its rows, those whose rays run through a box, as bits; and the span that they all have.
pub(super) fn box_rays(Bounds { min, max }: &Bounds, grid: &Grid, id: TileId) -> ([u32; 2], Span) {
    let [start, end] = [min, max].map(|corner| (corner[id.along] - grid.origin_in_job[id.along]) as f32);
    let inside = |side: usize| {
        let axis = across(id.along)[side];
        let at = |ray: usize| grid.origin_in_job[axis] + f64::from(grid.coordinate(axis, id.first[side] + ray));
        (0..TILE).fold(0, |bits, ray| bits | u32::from((min[axis]..max[axis]).contains(&at(ray))) << ray)
    };
    let face = id.along as u32 | BLANK_FACE;
    (
        if end - start > SLIVER_MM { [0, 1].map(inside) } else { [0; 2] },
        Span { start, end, start_by: face, end_by: face },
    )
}

fn box_tile(bounds: &Bounds, grid: &Grid, id: TileId) -> Tile {
    let ([columns, rows], span) = box_rays(bounds, grid, id);
    Tile::of_span(span, |packet| {
        let [column, row] = ray_of(packet, 0);
        (0..PACKET).fold(0, |lanes, up| lanes | ((columns >> column & 15) * (rows >> (row + up) & 1)) << (PACKET * up))
    })
}

fn cylinder_chord(cylinder: &CylinderShape, through: &Vec3, along: usize) -> Option<[(f64, u32); 2]> {
    let (axis, offset) = (cylinder.unit_axis(), through - Vec3::from(cylinder.base));
    let climb = if axis[along].abs() < 1e-12 { 1e-12 } else { axis[along] };
    let ends = [0.0, cylinder.length].map(|height| (height - offset.dot(&axis)) / climb);
    let (spoke, drift) = (offset - axis * offset.dot(&axis), Vec3::ith(along, 1.0) - axis * axis[along]);
    let pace = drift.norm_squared().max(1e-24);
    let nearest = if pace > 1e-24 { -spoke.dot(&drift) / pace } else { 0.0 };
    let room = cylinder.diameter.powi(2) / 4.0 - (spoke + drift * nearest).norm_squared();
    let half = (room > 0.0).then(|| (room / pace).sqrt())?;
    let (enters, leaves) = (ends[0].min(ends[1]), ends[0].max(ends[1]));
    Some([
        if nearest - half > enters { (nearest - half, CYLINDER_WALL) } else { (enters, CYLINDER_END) },
        if nearest + half < leaves { (nearest + half, CYLINDER_WALL) } else { (leaves, CYLINDER_END) },
    ])
}
