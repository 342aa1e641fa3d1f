//! The colours of the stock's surface.

use nalgebra::Vector3;
use proveout_engine::surface::Surface;
use proveout_engine::view::Facets;

use super::shape::{Shape, unit};
use crate::checking::Cut;
use crate::meshes::shading::corner_normals;
use crate::palette::{ALUMINIUM, DEVIATIONS, Memory, Rgb, UNCUT, mixed};

/// In the map of deviation, a face is sampled at least so often along the stock's longest side, or every four rays.
const FEWEST_SAMPLES: f64 = 150.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Colouring {
    Material,
    #[default]
    Tool,
    /// Gouges alone: on the way, most of the stock is excess.
    Gouge,
    Deviation,
}

pub(super) struct Skin<'a> {
    cut: &'a Cut,
    tools: Vec<Rgb>,
    /// Made when it is first needed.
    design: Option<Facets>,
    colouring: Colouring,
}

/// A point of the surface, its normal, and its band of deviation.
#[derive(Clone, Copy)]
struct Sample(Vector3<f32>, Vector3<f32>, usize);

impl<'a> Skin<'a> {
    pub fn new(cut: &'a Cut) -> Self {
        Self { cut, tools: super::tool_colours(cut), design: None, colouring: Colouring::default() }
    }

    /// Returns whether it has changed.
    pub fn set(&mut self, colouring: Colouring) -> bool {
        if matches!(colouring, Colouring::Gouge | Colouring::Deviation) && self.design.is_none() {
            self.design = self.cut.scene.design.as_ref().map(|design| Facets::new(&design.mesh));
        }
        std::mem::replace(&mut self.colouring, colouring) != colouring
    }

    pub fn shape(&self, surface: &Surface) -> Shape {
        let tool = |triangle: usize| surface.tools[triangle].map(usize::from);
        match (self.colouring, self.design.as_ref().zip(self.cut.scene.design.as_ref())) {
            (Colouring::Tool, _) => Shape::new(surface, |it| tool(it).map_or(UNCUT, |tool| self.tools[tool])),
            (Colouring::Material, _) | (_, None) => {
                Shape::new(surface, |it| mixed(ALUMINIUM, [0; 3], if tool(it).is_some() { 0.0 } else { 0.12 }))
            }
            (_, Some((facets, design))) => self.map(surface, facets, design.tolerance_mm),
        }
    }

    /// Faces are halved until their corners lie in one band, or they are as small as the rays are apart.
    fn map(&self, surface: &Surface, design: &Facets, tolerance_mm: f64) -> Shape {
        let (pitch_mm, mut memory, mut shape) = (self.cut.stock.pitch_mm(), Memory::default(), Shape::empty());
        let longest_mm = (self.cut.blank.size().max() / FEWEST_SAMPLES).max(4.0 * pitch_mm);
        let last_band = if self.colouring == Colouring::Gouge { DEVIATIONS.len() / 2 } else { DEVIATIONS.len() };
        let mut band = |at: Vector3<f32>| memory.band(design, &at.cast(), tolerance_mm).min(last_band);
        for (triangle, normals) in surface.triangles.iter().zip(corner_normals(surface).as_chunks::<3>().0) {
            let mut open = vec![[0, 1, 2].map(|corner| {
                let at = Vector3::from(surface.vertices_mm[triangle[corner] as usize]);
                Sample(at, normals[corner].into(), band(at))
            })];
            while let Some(mut face) = open.pop() {
                let lengths = Vector3::from_fn(|side, _| (face[side].0 - face[(side + 1) % 3].0).norm());
                face.rotate_left(lengths.imax());
                let [a, b, c] = face;
                let is_even = a.2 == b.2 && b.2 == c.2;
                if f64::from(lengths.max()) > if is_even { longest_mm } else { pitch_mm } {
                    let at = (a.0 + b.0) / 2.0;
                    let middle = Sample(at, (a.1 + b.1) / 2.0, band(at));
                    open.extend([[a, middle, c], [middle, b, c]]);
                    continue;
                }
                let colour = unit(DEVIATIONS[if is_even { a.2 } else { band((a.0 + b.0 + c.0) / 3.0) }]);
                let corners = face.map(|Sample(at, normal, _)| shape.add(at.into(), Some(normal.into()), colour));
                shape.indices.extend(corners);
            }
        }
        shape
    }
}
