//! The stock before it is cut, and its spans on any tile of rays.

use std::f64::consts::PI;
use std::ops::Range;
use std::sync::Arc;

use proveout_kinematics::{Bounds, CylinderShape, Vec3};

use super::grid::{Grid, TILE, TileId, across};
use super::tile::{BLANK_FACE, Draft, LANES, Layer, PACKETS, Span, Tile, place, ray_of, rays};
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
        Self { oriented: mesh.closure() == Closure::Closed, volume, bins }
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
        let mut spans = Vec::new();
        let mut add = |ray: [usize; 2], [start, end]: [(f64, u32); 2]| {
            let span = Span {
                start: start.0 as f32,
                end: end.0 as f32,
                start_by: start.1 | BLANK_FACE,
                end_by: end.1 | BLANK_FACE,
            };
            if span.end - span.start > SLIVER_MM {
                spans.push((ray, span));
            }
        };
        let through = |ray: [usize; 2]| grid.in_job(&grid.point(id, ray, 0.0));
        match &self.volume {
            Volume::Box(bounds) => return box_tile(bounds, grid, id),
            Volume::Cylinder(cylinder) => {
                let chords = rays().filter_map(|ray| Some((ray, cylinder_chord(cylinder, &through(ray), id.along)?)));
                chords.for_each(|(ray, ends)| add(ray, ends));
            }
            Volume::Mesh(mesh) => {
                let mut crossings = Vec::new();
                self.bins[number].iter().for_each(|&triangle| cross(mesh, triangle, grid, id, &mut crossings));
                crossings.sort_unstable_by(|a, b| a.ray.cmp(&b.ray).then(a.at.total_cmp(&b.at)));
                for on_ray in crossings.chunk_by(|a, b| a.ray == b.ray) {
                    self.enclosed(on_ray, |ends| add(on_ray[0].ray, ends));
                }
            }
        }
        let mut tile = Draft::default();
        spans.into_iter().for_each(|(ray, span)| tile.push(ray, span));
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
    let (([columns, rows], span), mut full) = (box_rays(bounds, grid, id), Layer::FREE);
    (0..LANES).for_each(|lane| full.set(lane, span));
    Tile::new(PACKETS, |packet, layers| {
        let [column, row] = ray_of(packet, 0);
        if (columns >> column) & (rows >> row) & 15 == 15 {
            return layers.push(full);
        }
        let is_inside =
            |&lane: &usize| Some(ray_of(packet, lane)).is_some_and(|[u, v]| (columns >> u) & (rows >> v) & 1 == 1);
        let first = layers.len();
        (0..LANES).filter(is_inside).for_each(|lane| place(layers, first, lane, span));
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

struct Crossing {
    ray: [usize; 2],
    at: f64,
    triangle: u32,
    facing: i32,
}

/// Where a tile's rays cross a triangle. Each edge is tested the same way from both its faces, so no ray slips
/// between two triangles or meets both.
fn cross(mesh: &Mesh, triangle: u32, grid: &Grid, id: TileId, crossings: &mut Vec<Crossing>) {
    let (vertices, [u, v]) = (mesh.triangles[triangle as usize], across(id.along));
    let corners = mesh.corners(triangle as usize).map(|corner| corner - grid.origin_in_job);
    let Bounds { min, max } = Bounds::around(corners);
    let [columns, rows] = [(u, id.first[0]), (v, id.first[1])].map(|(axis, first)| {
        let range = grid.between(axis, min[axis] as f32, max[axis] as f32);
        range.start.max(first) - first..range.end.min(first + TILE).saturating_sub(first)
    });
    // A long, slanting triangle fills little of its box: keep to the columns that it reaches in these rows.
    let narrowed = |columns: Range<usize>, rows: [usize; 2]| {
        if columns.len() < 8 {
            return columns;
        }
        let band = rows.map(|row| f64::from(grid.coordinate(v, id.first[1] + row)));
        let [low, high] = reach_in_band(&corners, [u, v], band);
        let range = grid.between(u, low as f32 - grid.pitch, high as f32 + grid.pitch);
        columns.start.max(range.start.saturating_sub(id.first[0]))
            ..columns.end.min(range.end.saturating_sub(id.first[0]))
    };
    let columns = narrowed(columns, [rows.start, rows.end]);
    if columns.is_empty() {
        return;
    }
    for ray in rows.flat_map(|row| narrowed(columns.clone(), [row; 2]).map(move |column| [column, row])) {
        let point = grid.point(id, ray, 0.0).cast::<f64>();
        // Twice the area opposite each corner, and which side of the edge the ray counts as passing.
        let sides = [(1, 2), (2, 0), (0, 1)].map(|(from, to)| {
            let reversed = vertices[from] > vertices[to];
            let (a, b) = if reversed { (corners[to], corners[from]) } else { (corners[from], corners[to]) };
            let area = (b[u] - a[u]) * (point[v] - a[v]) - (b[v] - a[v]) * (point[u] - a[u]);
            let left = if area != 0.0 { area > 0.0 } else { (a[v] - b[v], b[u] - a[u]) > (0.0, 0.0) };
            (area.abs(), left != reversed)
        });
        let total = sides[0].0 + sides[1].0 + sides[2].0;
        if sides[0].1 == sides[1].1 && sides[1].1 == sides[2].1 && total > 0.0 {
            let at = (0..3).map(|corner| sides[corner].0 * corners[corner][id.along]).sum::<f64>() / total;
            crossings.push(Crossing { ray, at, triangle, facing: if sides[0].1 { 1 } else { -1 } });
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
