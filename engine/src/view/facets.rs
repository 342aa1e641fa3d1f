//! Rays and distances against a mesh, whichever way its faces point.

use std::sync::Arc;

use parry3d_f64::math::Vector;
use parry3d_f64::query::{self, RayCast};
use parry3d_f64::shape::TriMesh;
use proveout_kinematics::Vec3;

use super::{Hit, Ray};
use crate::mesh::Mesh;
use crate::rigid::Skin;

/// Along no face or edge that a part is likely to have.
const ODD_DIRECTION: Vec3 = Vec3::new(0.267_261_241_9, 0.534_522_483_8, 0.801_783_725_7);
const FAR_MM: f64 = 1e7;

pub struct Facets {
    /// `None` only for a mesh with no triangles.
    triangles: Option<TriMesh>,
    skin: Skin,
}

fn to_parry(vector: &Vec3) -> Vector {
    Vector::new(vector.x, vector.y, vector.z)
}

impl Facets {
    pub fn new(mesh: &Arc<Mesh>) -> Self {
        let triangles = TriMesh::new(mesh.vertices.iter().map(to_parry).collect(), mesh.triangles.clone());
        Self { triangles: triangles.ok(), skin: Skin::new(mesh.clone()) }
    }

    /// The normal faces the ray.
    pub(super) fn cast(&self, ray: &Ray) -> Option<Hit> {
        let own = query::Ray::new(to_parry(&ray.at(ray.range[0])), to_parry(&ray.direction));
        let hit = self.triangles.as_ref()?.cast_local_ray_and_get_normal(&own, ray.range[1] - ray.range[0], false)?;
        let normal = Vec3::from(hit.normal.to_array());
        let normal = Some(normal * -normal.dot(&ray.direction).signum());
        Some(Hit { distance: ray.range[0] + hit.time_of_impact, normal, step: None })
    }

    pub fn encloses(&self, point: &Vec3) -> bool {
        let beyond = |passed: &f64| {
            let hit = self.cast(&Ray { from: *point, direction: ODD_DIRECTION, range: [*passed, FAR_MM] })?;
            Some(hit.distance + 1e-6)
        };
        std::iter::successors(Some(0.0), beyond).count() % 2 == 0
    }

    /// To the surface, if that is within reach.
    pub fn distance_mm(&self, point: &Vec3, reach_mm: f64) -> Option<f64> {
        self.skin.nearest(point, reach_mm).map(|nearest| (nearest - point).norm()).filter(|it| *it <= reach_mm)
    }
}
