//! Tools and other solids as triangles, for drawing.

use std::f64::consts::{FRAC_PI_2, TAU};

use proveout_kinematics::{Frame, Vec3};

use crate::mesh::Mesh;
use crate::solid::Form;
use crate::stock::Volume;
use crate::surface::Surface;
use crate::tool::{Part, Tool};

const SPOKES: u32 = 64;
const STEPS_IN_A_CORNER: i32 = 10;

impl Surface {
    /// An outline of radii and heights, from the lowest point up, turned about Z.
    fn add_revolved(&mut self, outline: &[[f64; 2]], place: &Frame) {
        let first = self.vertices_mm.len() as u32;
        for (&[radius, height], spoke) in outline.iter().flat_map(|at| (0..SPOKES).map(move |spoke| (at, spoke))) {
            let (sin, cos) = (TAU * f64::from(spoke) / f64::from(SPOKES)).sin_cos();
            self.vertices_mm.push(place.place(&Vec3::new(radius * cos, radius * sin, height)).cast::<f32>().into());
        }
        for (ring, pair) in (0..).zip(outline.windows(2)).filter(|(_, pair)| pair[0] != pair[1]) {
            for spoke in 0..SPOKES {
                let [a, b] = [spoke, (spoke + 1) % SPOKES].map(|it| first + ring * SPOKES + it);
                self.triangles.extend((pair[0][0] > 0.0).then_some([a, b, b + SPOKES]));
                self.triangles.extend((pair[1][0] > 0.0).then_some([a, b + SPOKES, a + SPOKES]));
            }
        }
    }

    fn add_form(&mut self, form: &Form, place: &Frame) {
        let rounded = |ring: f32, corner: f32| {
            let on_rim = |step: i32| {
                let (sin, cos) = (FRAC_PI_2 * f64::from(step) / f64::from(STEPS_IN_A_CORNER)).sin_cos();
                [f64::from(ring) + f64::from(corner) * cos, f64::from(corner) * sin]
            };
            (-STEPS_IN_A_CORNER..=STEPS_IN_A_CORNER).map(on_rim).collect()
        };
        let flank: Vec<[f64; 2]> = match *form {
            Form::Sphere { radius } => rounded(0.0, radius),
            Form::Torus { ring, corner } => rounded(ring, corner),
            Form::Frustum { heights, radii } => [0, 1].map(|end| [radii[end], heights[end]].map(f64::from)).into(),
            Form::Block { .. } | Form::Column(_) => Vec::new(),
        };
        let [bottom, top] = [flank.first(), flank.last()].map(|end| end.map(|[_, height]| [0.0, *height]));
        self.add_revolved(&bottom.into_iter().chain(flank).chain(top).collect::<Vec<_>>(), place);
    }

    pub fn of_mesh(mesh: &Mesh) -> Self {
        let is_inside_out = mesh.volume_mm3() < 0.0;
        Self {
            vertices_mm: mesh.vertices.iter().map(|vertex| vertex.cast::<f32>().into()).collect(),
            triangles: mesh
                .triangles
                .iter()
                .map(|&[a, b, c]| if is_inside_out { [c, b, a] } else { [a, b, c] })
                .collect(),
            tools: Vec::new(),
        }
    }

    pub fn of_volume(volume: &Volume) -> Self {
        let mut surface = Self::default();
        match volume {
            Volume::Mesh(mesh) => return Self::of_mesh(mesh),
            Volume::Box(bounds) => return Mesh::new(bounds.faces()).map_or(surface, |mesh| Self::of_mesh(&mesh)),
            Volume::Cylinder(_) => {
                let (form, place) = volume.convex();
                surface.add_form(&form, &place);
            }
        }
        surface
    }

    /// With the tip at the origin, and the axis along Z.
    pub fn of_tool(tool: &Tool, part: Part) -> Self {
        let mut surface = Self::default();
        for section in tool.sections.iter().filter(|section| section.part == part) {
            surface.add_form(&section.form, &Frame { origin: Vec3::z() * section.height, ..Frame::IDENTITY });
        }
        surface
    }
}
