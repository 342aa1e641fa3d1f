//! Triangles or lines, ready to be drawn.

use proveout_engine::surface::Surface;
use proveout_engine::view::Ray;
use proveout_kinematics::{Bounds, Vec3};

use crate::meshes::shading::corner_normals;
use crate::palette::Rgb;

pub struct Shape {
    pub positions_mm: Vec<[f32; 3]>,
    /// Empty for lines.
    pub normals: Vec<[f32; 3]>,
    /// For each vertex of a triangle, its sRGB colour from 0 to 1. For that of a line, its step, and its share
    /// and its millimetres of the way through that.
    pub marks: Vec<[f32; 3]>,
    /// Three for each triangle. Lines take their vertices in pairs.
    pub indices: Vec<u32>,
    pub bounds: Bounds,
}

fn widened(point: &[f32; 3]) -> Vec3 {
    point.map(f64::from).into()
}

impl Shape {
    pub(super) fn empty() -> Self {
        let (positions_mm, normals, marks, indices) = Default::default();
        Self { positions_mm, normals, marks, indices, bounds: Bounds::EMPTY }
    }

    /// `colour` is asked for each triangle.
    pub(super) fn new(surface: &Surface, colour: impl Fn(usize) -> Rgb) -> Self {
        let (normals, mut shape) = (corner_normals(surface), Self::empty());
        let mut latest = vec![None::<u32>; surface.vertices_mm.len()];
        for (corner, &vertex) in surface.triangles.as_flattened().iter().enumerate() {
            let (normal, colour, latest) = (normals[corner], colour(corner / 3), &mut latest[vertex as usize]);
            let is_same = |&it: &u32| shape.normals[it as usize] == normal && shape.marks[it as usize] == unit(colour);
            let index = latest.filter(is_same);
            let index =
                index.unwrap_or_else(|| shape.add(surface.vertices_mm[vertex as usize], Some(normal), unit(colour)));
            *latest = Some(index);
            shape.indices.push(index);
        }
        shape
    }

    pub(super) fn add(&mut self, position_mm: [f32; 3], normal: Option<[f32; 3]>, mark: [f32; 3]) -> u32 {
        self.bounds = self.bounds.union(&Bounds::around([widened(&position_mm)]));
        self.positions_mm.push(position_mm);
        self.normals.extend(normal);
        self.marks.push(mark);
        self.positions_mm.len() as u32 - 1
    }

    /// The distance to the nearest triangle within the ray's range, and whether it is seen from behind.
    pub fn cast(&self, ray: &Ray) -> Option<(f64, bool)> {
        ray.through(&self.bounds.grown(&Vec3::repeat(0.01)))?;
        let hits = self.indices.as_chunks::<3>().0.iter().filter_map(|triangle| {
            let [a, b, c] = triangle.map(|index| widened(&self.positions_mm[index as usize]) - ray.from);
            let sides = [a.cross(&b), b.cross(&c), c.cross(&a)].map(|it| it.dot(&ray.direction));
            let is_inside = sides.iter().all(|&it| it >= 0.0) || sides.iter().all(|&it| it <= 0.0);
            let facing: f64 = sides.iter().sum();
            is_inside.then(|| (a.dot(&b.cross(&c)) / facing, facing > 0.0))
        });
        hits.filter(|(distance, _)| (ray.range[0]..ray.range[1]).contains(distance)).min_by(|a, b| a.0.total_cmp(&b.0))
    }
}

pub(super) fn unit(colour: Rgb) -> [f32; 3] {
    colour.map(|part| f32::from(part) / 255.0)
}
