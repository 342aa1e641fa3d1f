//! What stands round the stock: fixtures, the tool and the machine's bodies.

use proveout_kinematics::{Bounds, Frame, Vec3};

use super::{Facets, Hit, Instant, Ray};
use crate::finding::Who;
use crate::path::Path;
use crate::scene::Scene;
use crate::solid::Form;
use crate::stock::Volume;

const ON_SURFACE_MM: f64 = 1e-4;

enum Shape {
    Form(Form),
    Mesh(Box<Facets>),
}

/// One solid, where it stands.
pub struct Prop {
    pub who: Who,
    /// In the job frame.
    pub bounds: Bounds,
    /// A little larger, so that a ray enters it outside the solid.
    reach: Bounds,
    shape: Shape,
    job_from_own: Frame,
}

/// How far a point is outside a form, and the way out. It is convex in the point.
fn gap(form: &Form, point: &Vec3) -> (f64, Vec3) {
    let radial = point.xy().norm();
    let outward = (point.xy() / radial.max(1e-12)).push(0.0);
    let rounded =
        |from_core: Vec3, radius: f32| (from_core.norm() - f64::from(radius), from_core / from_core.norm().max(1e-12));
    match *form {
        Form::Sphere { radius } => rounded(*point, radius),
        Form::Torus { ring, corner } => {
            rounded(outward * (radial - f64::from(ring)).max(0.0) + Vec3::z() * point.z, corner)
        }
        Form::Column(_) => unreachable!("no tool or body has a column for a part"),
        Form::Block { half, .. } => {
            let (axis, gap) = (point.abs() - half.cast()).argmax();
            (gap, Vec3::ith(axis, point[axis].signum()))
        }
        Form::Frustum { heights, radii } => {
            let ([low, high], radii) = (heights.map(f64::from), radii.map(f64::from));
            let flank = nalgebra::Vector2::new(high - low, radii[0] - radii[1]).normalize();
            let beside = (radial - radii[0]) * flank.x + (point.z - low) * flank.y;
            let end =
                if low - point.z > point.z - high { (low - point.z, -Vec3::z()) } else { (point.z - high, Vec3::z()) };
            if beside > end.0 { (beside, outward * flank.x + Vec3::z() * flank.y) } else { end }
        }
    }
}

impl Prop {
    fn new(who: Who, shape: Shape, own: Bounds, job_from_own: Frame) -> Self {
        let bounds = Bounds::around(own.corners().map(|corner| job_from_own.place(&corner)));
        Self { who, bounds, reach: bounds.grown(&Vec3::repeat(10.0 * ON_SURFACE_MM)), shape, job_from_own }
    }

    fn of_form(who: Who, form: Form, job_from_own: Frame) -> Self {
        let [min, max] = form.bounds(&nalgebra::Vector3::z()).map(|corner| corner.cast());
        Self::new(who, Shape::Form(form), Bounds { min, max }, job_from_own)
    }

    fn of_volume(who: Who, volume: &Volume, job_from_given: Frame) -> Self {
        if let Volume::Mesh(mesh) = volume {
            return Self::new(who, Shape::Mesh(Box::new(Facets::new(mesh))), mesh.bounds(), job_from_given);
        }
        let (form, given_from_own) = volume.convex();
        Self::of_form(who, form, job_from_given.then(&given_from_own))
    }

    pub fn fixtures(scene: &Scene) -> impl Iterator<Item = Self> {
        scene.fixtures.iter().enumerate().map(|(index, it)| Self::of_volume(Who::Fixture(index), it, Frame::IDENTITY))
    }

    /// Cutter, shank and holder.
    pub fn tool(scene: &Scene, path: &Path, instant: Instant) -> Vec<Self> {
        let (Some(tool), Some(pose)) = (path.tool_of(instant.step), path.pose(instant)) else { return Vec::new() };
        let place = |height: f64| Frame::along(&pose.axis, pose.tip + pose.axis * height);
        let sections = scene.tools[tool].sections.iter();
        sections.map(|section| Self::of_form(Who::Tool(section.part), section.form, place(section.height))).collect()
    }

    pub fn body(scene: &Scene, path: &Path, instant: Instant, index: usize) -> Self {
        let axes = path.axes_of(instant);
        let body = &scene.bodies[index];
        Self::of_volume(Who::Body(index), &body.volume, scene.setup.job_from_link(&axes, body.link))
    }

    /// A mesh is only asked whether the ray starts inside it if it `may_start_inside`, which is slow to tell.
    pub fn cast(&self, ray: &Ray, may_start_inside: bool) -> Option<Hit> {
        let range = ray.through(&self.reach)?;
        let Frame { turn, origin } = &self.job_from_own;
        let own = Ray { from: turn.tr_mul(&(ray.from - origin)), direction: turn.tr_mul(&ray.direction), range };
        let inside = Some(Hit { distance: range[0], normal: None, step: None });
        let form = match &self.shape {
            Shape::Form(form) => form,
            Shape::Mesh(mesh) if may_start_inside && range[0] == ray.range[0] && mesh.encloses(&own.at(range[0])) => {
                return inside;
            }
            Shape::Mesh(mesh) => {
                return mesh.cast(&own).map(|hit| Hit { normal: hit.normal.map(|it| turn * it), ..hit });
            }
        };
        // On a convex function, Newton's steps never pass the first root.
        let mut distance = range[0];
        for round in 0..32 {
            let (gap, normal) = gap(form, &own.at(distance));
            if gap < ON_SURFACE_MM {
                return if round == 0 {
                    inside
                } else {
                    Some(Hit { distance, normal: Some(turn * normal), step: None })
                };
            }
            let closing = -normal.dot(&own.direction);
            distance += gap / closing;
            if closing <= 0.0 || distance > range[1] {
                break;
            }
        }
        None
    }
}
